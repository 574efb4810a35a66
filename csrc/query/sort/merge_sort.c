#include "query/sort/merge_sort.h"

typedef struct {
  pl_query *query;
  pl_order order;
  const void *context;
  void **spare;
} sorting;

static bool sort(const sorting *job, void **items, size_t count) {
  if (count < 2) return true;
  size_t half = count / 2;
  if (!sort(job, items, half) || !sort(job, items + half, count - half)) return false;
  memcpy(job->spare, items, half * sizeof *items);
  for (size_t left = 0, right = half, out = 0; left < half; out++) {
    bool right_first = right < count && job->order(job->context, items[right], job->spare[left]) < 0;
    items[out] = right_first ? items[right++] : job->spare[left++];
  }
  return pl_work(job->query, count);
}

bool pl_merge_sort(pl_query *query, void **items, size_t count, pl_order order, const void *context) {
  if (count < 2) return true;
  pl_arena mark = query->scratch;
  sorting job = {query, order, context, pl_take(query, &query->scratch, count / 2 * sizeof *items)};
  bool sorted = job.spare && sort(&job, items, count);
  pl_arena_rewind(&query->scratch, mark);
  return sorted;
}
