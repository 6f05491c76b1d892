#include <stddef.h>
#include <stdint.h>

/* Reads every byte, as benches/src/bin/par_scan.rs does. */
static uint8_t digest(const uint8_t *bytes, size_t size) {
  uint8_t all = 0;
  for (size_t i = 0; i < size; i++) all ^= bytes[i];
  return all;
}
