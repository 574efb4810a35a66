/* SplitMix64, seeded from the system once for each query. */
#include "query/random.h"

#include "os/process.h"

bool pl_random_double(pl_query *query, double *number) {
  if (!query->random && !pl_random_bytes(&query->random, sizeof query->random))
    return pl_fail(query->error, PL_GENERAL_ERROR, "The system gave no random bytes");
  uint64_t bits = query->random += UINT64_C(0x9E3779B97F4A7C15);
  bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
  bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
  *number = (double)((bits ^ bits >> 31) >> 11) * 0x1p-53;
  return true;
}
