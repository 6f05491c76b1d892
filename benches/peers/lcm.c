/* lcm FILE [touch]: reads a log with liblcm's file API. */
#include <lcm/eventlog.h>
#include <stdio.h>

#include "digest.h"

int main(int argc, char **argv) {
  lcm_eventlog_t *log = argc > 1 ? lcm_eventlog_create(argv[1], "r") : NULL;
  if (!log) return 1;
  unsigned long records = 0, bytes = 0, digests = 0;
  for (lcm_eventlog_event_t *event; (event = lcm_eventlog_read_next_event(log));) {
    records += 1;
    bytes += event->datalen;
    if (argc > 2) digests += digest(event->data, event->datalen);
    lcm_eventlog_free_event(event);
  }
  printf("%lu %lu %lu\n", records, bytes, digests);
}
