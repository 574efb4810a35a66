/* One run of a validation. The value given is never changed: a table is copied before the first change to it.
 * Work is counted in steps, against a budget that grows with the size of the data. */
#ifndef PLUMAGE_LUA_SCHEMA_RUN_H
#define PLUMAGE_LUA_SCHEMA_RUN_H

#include "lua/schema/program.h"

/* The bits of a run's mode. lua/plumage/schema/validator.lua repeats those up to PL_MODE_MAY_PAUSE. */
enum {
  PL_MODE_ALL_ERRORS = 1 << 0,
  PL_MODE_COERCE = 1 << 1,
  PL_MODE_COERCE_ARRAYS = 1 << 2,
  PL_MODE_PARTIAL = 1 << 3,   /* nothing is required, and there are no defaults */
  PL_MODE_QUERY = 1 << 4,     /* null is not coerced */
  PL_MODE_PATH = 1 << 5,      /* tables may be parts of a path */
  PL_MODE_AMOUNT = 1 << 6,    /* a number is what a field changes by */
  PL_MODE_STORED = 1 << 7,    /* a record is taken as it is: nothing is added or removed */
  PL_MODE_MAY_PAUSE = 1 << 8, /* see pause.c */
  PL_MODE_QUIET = 1 << 9,     /* failures are not recorded */
  PL_MODE_NO_DAYS = 1 << 10,  /* a midnight is not read as its day */
  PL_MODE_TRIAL = 1 << 11     /* in a subschema that need not pass */
};

/* The stack slots of the arguments of `validate`. Its argument `steps` is read first, and that slot then
 * holds the list of failures. */
enum {
  PL_PROGRAM_SLOT = 1,
  PL_OPERANDS_SLOT,
  PL_MODE_SLOT,
  PL_ROOT_SLOT,
  PL_FAILURES_SLOT,
  PL_PROGRESS_SLOT
};

/* A call into Lua takes about as long as this many steps. */
enum { PL_CALL_TIME = 32 };

/* A value being checked. These live on the C stack. */
typedef struct pl_place {
  const struct pl_place *parent;
  int slot;     /* where the value is on Lua's stack */
  int key_slot; /* where its key is, or 0 in an array */
  int position; /* in an array, from 0 */
  bool changed, is_copy;
  pl_datum datum;
} pl_place;

typedef struct {
  lua_State *L;
  const pl_rule *rules;
  int operands; /* their slot */
  unsigned mode;
  int depth, failures;
  int64_t steps, steps_per_value; /* steps left; and how many each value adds when they run out */
  int64_t granted, pause_at;      /* the whole budget so far; and how much of it to spend before a pause */
  bool stopped, paused;
} pl_run;

/* run.c */

/* Records that the rule failed, and takes `details` values off the stack to go with it. Returns false. */
bool pl_run_fail(pl_run *run, const pl_rule *rule, const pl_place *place, int details);

/* Ends the whole validation with this one failure, which no `not` can turn into a pass. Returns false. */
bool pl_run_stop(pl_run *run, const pl_rule *rule, const pl_place *place, const char *reason);

bool pl_run_refill(pl_run *run, const pl_rule *rule, const pl_place *place);

/* Counts work. False if the validation has stopped. */
static inline bool pl_run_spend(pl_run *run, const pl_rule *rule, const pl_place *place, int64_t steps) {
  return (run->steps -= steps) >= 0 || pl_run_refill(run, rule, place);
}

/* Raises `depth`, which the caller lowers when it is done. Returns false, without raising it, at the
 * limit. */
bool pl_run_descend(pl_run *run, const pl_rule *rule, const pl_place *place);

/* Whether to look for more failures after one. */
bool pl_run_goes_on(const pl_run *run);

/* The size of the value in `slot`, as a number of steps. */
int64_t pl_run_measure(const pl_run *run, int slot, int64_t steps_per_value);

static inline void pl_run_push_operand(const pl_run *run, const pl_rule *rule) {
  lua_rawgeti(run->L, run->operands, rule->index);
}

/* Makes the place's datum, from its slot. */
void pl_place_read(const pl_run *run, pl_place *place);

/* Pops the place's new value. */
void pl_place_replace(const pl_run *run, pl_place *place);

/* Pops a key and a value, and sets them in the place's table. */
void pl_place_set(pl_run *run, pl_place *place);

/* pause.c */

/* Sets the run's budget, continuing that of the run that paused if there was one. */
void pl_run_start(pl_run *run);

/* Asks the lists that are being checked to save their progress, unless the validation has failed already. */
void pl_run_pause(pl_run *run);

/* Whether the list was being checked at a pause. If so it is restored, with `position` at its next item. */
bool pl_resume_list(pl_run *run, const pl_rule *rule, pl_place *place, int *position);

/* `original` is the slot of the list as the rule found it. The first list saved after a pause stops the run.
 */
void pl_save_list(pl_run *run, const pl_rule *rule, pl_place *place, int original, int position);

/* check.c. Every rule's function leaves the stack as it found it, and returns whether the value passed. */

bool pl_check(pl_run *run, int node, pl_place *place);

/* Checks the member on top of the stack, and pops it. Its key is in `key_slot`, or else is `position`. */
bool pl_check_member(pl_run *run, int node, pl_place *parent, int key_slot, int position);

typedef bool pl_rule_function(pl_run *run, const pl_rule *rule, pl_place *place);

/* coerce.c */
pl_rule_function pl_check_type, pl_convert, pl_read_day;
/* scalars.c */
pl_rule_function pl_check_range, pl_check_count, pl_check_multiple, pl_check_pattern, pl_check_format;
bool pl_search(pl_run *run, const pl_rule *rule, const pl_place *place, const char *text, size_t length);
/* equality.c */
pl_rule_function pl_check_enum, pl_check_unique;
/* logic.c */
pl_rule_function pl_check_not, pl_check_branches, pl_check_if;
/* arrays.c */
pl_rule_function pl_check_items, pl_check_contains;
/* objects.c */
pl_rule_function pl_fill_default, pl_check_required, pl_check_depends, pl_check_property, pl_check_members;

#endif
