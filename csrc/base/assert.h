/* Invariants. pl_assert is checked in the sanitizer builds, which define PL_CHECK_INVARIANTS. Elsewhere its
 * condition is compiled but never evaluated, so it must have no side effects.
 * Assert only what Plumage's own code guarantees: bad input and damaged files get an error. */
#ifndef PLUMAGE_BASE_ASSERT_H
#define PLUMAGE_BASE_ASSERT_H

#ifdef PL_CHECK_INVARIANTS

#include <stdio.h>
#include <stdlib.h>

_Noreturn static inline void pl_assertion_failed(const char *condition, const char *file, int line) {
  fprintf(stderr, "%s:%d: runtime error: assertion failed: %s\n", file, line, condition);
  abort();
}

#define pl_assert(condition) ((condition) ? (void)0 : pl_assertion_failed(#condition, __FILE__, __LINE__))

#else

#define pl_assert(condition) ((void)sizeof(!(condition)))

#endif

#endif
