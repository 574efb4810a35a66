#include "store/mongodb/page_plans.h"

#include <string.h>

#include "os/clock.h"

/* An index that another process makes or drops goes unnoticed for this long. */
enum { LIFETIME_SECONDS = 10 };

static size_t slot_of(uint64_t key) {
  return (size_t)((key >> 32) % PL_PAGE_PLAN_COUNT);
}

bool pl_page_plans_find(pl_page_plans *plans, uint64_t key, pl_page_plan *plan) {
  size_t slot = slot_of(key);
  pl_mutex_lock(&plans->mutex);
  bool found = plans->entries[slot].key == key && plans->entries[slot].expires > pl_steady_clock();
  if (found) *plan = plans->entries[slot].plan;
  pl_mutex_unlock(&plans->mutex);
  return found;
}

void pl_page_plans_add(pl_page_plans *plans, uint64_t key, const pl_page_plan *plan) {
  size_t slot = slot_of(key);
  pl_mutex_lock(&plans->mutex);
  plans->entries[slot].key = key;
  plans->entries[slot].expires = pl_steady_clock() + LIFETIME_SECONDS;
  plans->entries[slot].plan = *plan;
  pl_mutex_unlock(&plans->mutex);
}

void pl_page_plans_clear(pl_page_plans *plans) {
  pl_mutex_lock(&plans->mutex);
  memset(plans->entries, 0, sizeof plans->entries);
  pl_mutex_unlock(&plans->mutex);
}
