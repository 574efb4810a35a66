/* Remembers for a short while how the server sorts each kind of page, so that it is seldom asked. */
#ifndef PLUMAGE_STORE_MONGODB_PAGE_PLANS_H
#define PLUMAGE_STORE_MONGODB_PAGE_PLANS_H

#include <stdbool.h>
#include <stdint.h>

#include "os/lock.h"

enum { PL_PAGE_PLAN_COUNT = 256, PL_LONGEST_HINT = 127 };

typedef struct {
  bool sorts_in_memory;
  char index[PL_LONGEST_HINT + 1]; /* the one that sorts, if just one does, or "" */
} pl_page_plan;

typedef struct {
  pl_mutex mutex;
  struct {
    uint64_t key;
    double expires;
    pl_page_plan plan;
  } entries[PL_PAGE_PLAN_COUNT];
} pl_page_plans;

bool pl_page_plans_find(pl_page_plans *plans, uint64_t key, pl_page_plan *plan);
void pl_page_plans_add(pl_page_plans *plans, uint64_t key, const pl_page_plan *plan);
void pl_page_plans_clear(pl_page_plans *plans);

#endif
