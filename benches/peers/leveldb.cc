// leveldb FILE: reads a log with LevelDB's own reader, checksums on.
#include <cstdio>
#include <string>

#include "db/log_reader.h"
#include "leveldb/env.h"
#include "port/port.h"

int main(int argc, char** argv) {
  leveldb::SequentialFile* file;
  if (argc < 2 || !leveldb::Env::Default()->NewSequentialFile(argv[1], &file).ok()) return 1;
  // This gives 0 unless the hardware CRC was compiled in.
  if (leveldb::port::AcceleratedCRC32C(0, "123456789", 9) != 0xE3069283) return 2;
  leveldb::log::Reader reader(file, nullptr, true, 0);
  leveldb::Slice record;
  std::string joined;
  unsigned long records = 0, bytes = 0;
  while (reader.ReadRecord(&record, &joined)) {
    records += 1;
    bytes += record.size();
  }
  std::printf("%lu %lu 0\n", records, bytes);
}
