#include "store/embedded/select/conditions.h"

#include "bson/reader.h"
#include "query/value/compare.h"
#include "store/embedded/select/regex_prefix.h"

enum { MAX_AND_DEPTH = 8 };

static bool starts_with_operator(pl_value value) {
  pl_reader first = pl_read(value);
  return value.type == PL_DOCUMENT && pl_next(&first) && first.key[0] == '$';
}

/* Notes one value that the field may equal. Returns false if looking up its key would not find exactly the
 * matches: an array is indexed by its items, and a regular expression matches text. */
static bool add_point(pl_db_condition *condition, pl_value value) {
  condition->points++;
  condition->has_null |= value.type == PL_NULL;
  condition->has_text |= value.type == PL_STRING || value.type == PL_SYMBOL || value.type == PL_DOCUMENT;
  return value.type != PL_ARRAY && value.type != PL_REGEX && value.type != PL_UNDEFINED &&
         !starts_with_operator(value);
}

static bool add_points(pl_db_condition *condition, pl_value list) {
  for (pl_reader item = pl_read(list); pl_next(&item);)
    if (!add_point(condition, item.value)) return false;
  return list.type == PL_ARRAY;
}

/* Likewise for a range's limit. Comparisons with null, MinKey, MaxKey and NaN have special rules. */
static bool add_limit(pl_db_condition *condition, pl_value value) {
  return add_point(condition, value) && value.type != PL_NULL && value.type != PL_MIN_KEY &&
         value.type != PL_MAX_KEY && !pl_is_nan(value);
}

static pl_db_bound bound_of(pl_db_condition *condition) {
  const char *name = condition->name;
  pl_value value = condition->value;
  if (!strcmp(name, "$eq")) return add_point(condition, value) ? PL_DB_EQUAL : PL_DB_NO_BOUND;
  if (!strcmp(name, "$in")) return add_points(condition, value) ? PL_DB_ONE_OF : PL_DB_NO_BOUND;
  bool above = !strcmp(name, "$gt"), below = !strcmp(name, "$lt");
  condition->strict = above || below;
  pl_db_bound bound = above || !strcmp(name, "$gte")   ? PL_DB_AT_LEAST
                      : below || !strcmp(name, "$lte") ? PL_DB_AT_MOST
                                                       : PL_DB_NO_BOUND;
  return add_limit(condition, value) ? bound : PL_DB_NO_BOUND;
}

/* `subject` has the path, and the $elemMatch if any. `siblings` holds the operator, or is missing. */
static void add(pl_db_conditions *conditions, const pl_db_condition *subject, const char *name,
                pl_value value, pl_value siblings) {
  if (conditions->count == PL_DB_MAX_CONDITIONS) {
    conditions->complete = false;
    return;
  }
  pl_db_condition *condition = &conditions->items[conditions->count];
  *condition = *subject;
  condition->name = name;
  condition->value = value;
  condition->bound = bound_of(condition);
  if (!strcmp(name, "$regex") && pl_db_has_regex_prefix(value, pl_get(siblings, "$options")))
    condition->bound = PL_DB_STARTS_WITH;
  /* An item that lacks a field may have no key for it at all. */
  conditions->count += !condition->item_test || (condition->bound != PL_DB_NO_BOUND && !condition->has_null);
}

/* A value with no operator. */
static void add_bare(pl_db_conditions *conditions, const pl_db_condition *subject, pl_value value) {
  add(conditions, subject, value.type == PL_REGEX ? "$regex" : "$eq", value, (pl_value){0});
}

static void add_tests(pl_db_conditions *conditions, const pl_db_condition *subject, pl_value tests);

/* Extends the subject's path by a field of the item. False if there is no room, or if the name may be a
 * position in an item that is an array. */
static bool join_path(pl_db_conditions *conditions, pl_db_condition *subject, const pl_reader *field) {
  size_t length = subject->length + 1 + field->key_length;
  if (length >= sizeof conditions->joined_paths - conditions->joined_size ||
      (field->key[0] >= '0' && field->key[0] <= '9'))
    return false;
  char *path = conditions->joined_paths + conditions->joined_size;
  memcpy(path, subject->path, subject->length);
  path[subject->length] = '.';
  memcpy(path + subject->length + 1, field->key, field->key_length + 1);
  conditions->joined_size += length + 1;
  subject->path = path;
  subject->length = length;
  return true;
}

static void add_item_test(pl_db_conditions *conditions, const pl_db_condition *array, pl_value test) {
  conditions->complete = false;
  if (test.type != PL_DOCUMENT || array->item_test) return;
  for (pl_reader field = pl_read(test); pl_next(&field);) {
    pl_db_condition subject = {.path = array->path, .length = array->length, .item_test = test.data};
    subject.tests_item_itself = field.key[0] == '$';
    if (subject.tests_item_itself) {
      add(conditions, &subject, field.key, field.value, test);
    } else if (join_path(conditions, &subject, &field)) {
      add_tests(conditions, &subject, field.value);
    }
  }
}

/* $all means the same as a condition for each of its items. */
static void add_all(pl_db_conditions *conditions, const pl_db_condition *subject, pl_value list) {
  for (pl_reader item = pl_read(list); pl_next(&item);) {
    if (starts_with_operator(item.value)) {
      add_item_test(conditions, subject, pl_get(item.value, "$elemMatch"));
    } else {
      add_bare(conditions, subject, item.value);
    }
  }
}

/* `tests` is what a filter gives for one field: a value, or operators. */
static void add_tests(pl_db_conditions *conditions, const pl_db_condition *subject, pl_value tests) {
  if (!starts_with_operator(tests)) {
    add_bare(conditions, subject, tests);
    return;
  }
  for (pl_reader test = pl_read(tests); pl_next(&test);) {
    if (pl_key_is(&test, "$elemMatch")) {
      add_item_test(conditions, subject, test.value);
    } else if (pl_key_is(&test, "$all") && test.value.type == PL_ARRAY && !pl_is_empty(test.value)) {
      add_all(conditions, subject, test.value);
    } else {
      add(conditions, subject, test.key, test.value, tests);
    }
  }
}

static void add_filter(pl_db_conditions *conditions, pl_value filter, int depth) {
  if (filter.type != PL_DOCUMENT) conditions->complete = false;
  for (pl_reader field = pl_read(filter); pl_next(&field);) {
    if (field.key[0] != '$') {
      add_tests(conditions, &(pl_db_condition){.path = field.key, .length = field.key_length}, field.value);
    } else if (pl_key_is(&field, "$and") && field.value.type == PL_ARRAY && !pl_is_empty(field.value) &&
               depth < MAX_AND_DEPTH) {
      for (pl_reader item = pl_read(field.value); pl_next(&item);)
        add_filter(conditions, item.value, depth + 1);
    } else {
      conditions->complete = false;
      if (pl_key_is(&field, "$or") && field.value.type == PL_ARRAY && conditions->any_of.type == PL_MISSING)
        conditions->any_of = field.value;
    }
  }
}

void pl_db_conditions_read(pl_db_conditions *conditions, pl_value filter) {
  conditions->count = 0;
  conditions->joined_size = 0;
  conditions->any_of = (pl_value){0};
  conditions->complete = true;
  if (filter.type != PL_MISSING) add_filter(conditions, filter, 0);
}

/* Whether every value that meets `given` also meets the range condition `limit`. */
static bool is_within(const pl_db_condition *given, const pl_db_condition *limit) {
  if (given->bound != PL_DB_EQUAL && given->bound != limit->bound) return false;
  if (given->has_text || pl_is_nan(given->value)) return false;
  if (pl_type_rank(given->value.type) != pl_type_rank(limit->value.type)) return false;
  int order = pl_compare(given->value, limit->value, NULL);
  if (order == 0) return given->strict || !limit->strict;
  return (order > 0) == (limit->bound == PL_DB_AT_LEAST);
}

static bool implies(const pl_db_condition *given, const pl_db_condition *wanted) {
  if (given->item_test || strcmp(given->path, wanted->path) != 0) return false;
  if (!strcmp(given->name, wanted->name) && pl_identical(given->value, wanted->value)) return true;
  if (given->bound == PL_DB_NO_BOUND || given->has_null) return false;
  if (!strcmp(wanted->name, "$exists")) return pl_is_true(wanted->value);
  return (wanted->bound == PL_DB_AT_LEAST || wanted->bound == PL_DB_AT_MOST) && is_within(given, wanted);
}

bool pl_db_conditions_imply(const pl_db_conditions *conditions, pl_value filter) {
  pl_db_conditions wanted;
  pl_db_conditions_read(&wanted, filter);
  for (int i = 0; i < wanted.count; i++) {
    bool implied = false;
    for (int j = 0; j < conditions->count && !implied; j++)
      implied = implies(&conditions->items[j], &wanted.items[i]);
    if (!implied) return false;
  }
  return wanted.complete;
}
