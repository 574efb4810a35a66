#include "os/clock.h"

#include <time.h>

#include "os/system.h"

int64_t pl_wall_clock_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

double pl_steady_clock(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

unsigned pl_coarse_clock_ms(void) {
  struct timespec now;
#ifdef PL_LINUX
  clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
#else
  clock_gettime(CLOCK_MONOTONIC, &now);
#endif
  return (unsigned)now.tv_sec * 1000 + (unsigned)(now.tv_nsec / 1000000);
}

void pl_sleep_us(int64_t microseconds) {
  struct timespec span = {.tv_sec = (time_t)(microseconds / 1000000),
                          .tv_nsec = (long)(microseconds % 1000000 * 1000)};
  nanosleep(&span, NULL);
}
