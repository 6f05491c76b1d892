/* pocolog FILE [touch]: a plain buffered-read loop, as no upstream reader is packaged. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "digest.h"

enum { PROLOGUE = 16, SAMPLE = 2, SAMPLE_OVERHEAD = 21, BUFFER = 64 * 1024 };

int main(int argc, char **argv) {
  static char buffer[BUFFER];
  FILE *file = argc > 1 ? fopen(argv[1], "rb") : NULL;
  if (!file || setvbuf(file, buffer, _IOFBF, BUFFER) || fseek(file, PROLOGUE, SEEK_SET)) return 1;
  unsigned long records = 0, bytes = 0, digests = 0;
  uint8_t header[8], *body = NULL;
  for (uint32_t size, room = 0; fread(header, sizeof header, 1, file) == 1;) {
    memcpy(&size, header + 4, sizeof size);
    if (size > room) body = realloc(body, room = size);
    if (fread(body, 1, size, file) != size) return 1;
    if (header[0] != SAMPLE) continue;
    records += 1;
    bytes += size - SAMPLE_OVERHEAD;
    if (argc > 2) digests += digest(body + SAMPLE_OVERHEAD, size - SAMPLE_OVERHEAD);
  }
  printf("%lu %lu %lu\n", records, bytes, digests);
}
