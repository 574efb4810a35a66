#include "os/clock.h"

#include "os/windows/wide.h"

int64_t pl_wall_clock_ms(void) {
  FILETIME now;
  GetSystemTimePreciseAsFileTime(&now);
  return pl_ticks_since_1970(now) / 10000;
}

double pl_steady_clock(void) {
  LARGE_INTEGER ticks, per_second;
  QueryPerformanceCounter(&ticks);
  QueryPerformanceFrequency(&per_second);
  return (double)ticks.QuadPart / (double)per_second.QuadPart;
}

unsigned pl_coarse_clock_ms(void) {
  return GetTickCount();
}

void pl_sleep_us(int64_t microseconds) {
  Sleep((DWORD)((microseconds + 999) / 1000));
}
