// LevelDB takes its hardware CRC from a library by this name. This hands it RocksDB's instead,
// which uses SSE4.2 and PCLMUL.
#pragma once
#include <cstddef>
#include <cstdint>

namespace rocksdb::crc32c {
uint32_t Extend(uint32_t crc, const char* data, size_t size);
}

namespace crc32c {
inline uint32_t Extend(uint32_t crc, const uint8_t* data, size_t size) {
  return rocksdb::crc32c::Extend(crc, reinterpret_cast<const char*>(data), size);
}
}
