/* Clocks, and sleeping. */
#ifndef PLUMAGE_OS_CLOCK_H
#define PLUMAGE_OS_CLOCK_H

#include <stdint.h>

/* Milliseconds since 1970. */
int64_t pl_wall_clock_ms(void);

/* Seconds on a clock that never steps, for deadlines. */
double pl_steady_clock(void);

/* The quickest clock, which may be some milliseconds behind. It wraps, so only differences have a meaning. */
unsigned pl_coarse_clock_ms(void);

/* A signal may end it early. Windows rounds it up to its timer's tick. */
void pl_sleep_us(int64_t microseconds);

#endif
