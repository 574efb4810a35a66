#include "adapter/query.h"

#include "adapter/ids.h"
#include "adapter/query_terms.h"
#include "adapter/sort_and_select.h"
#include "base/names.h"
#include "base/number.h"
#include "bson/writer.h"

static void put_condition(pl_buffer *out, const pl_arguments *given, const pl_reader *field) {
  static const char logical[] = "$or $and $nor ";
  if (pl_is_id_field(given, field->key)) {
    pl_put_id_condition(out, given, field->key, field->value);
  } else if (field->value.type == PL_ARRAY && pl_is_listed(logical, field->key)) {
    size_t list = pl_begin_field(out, PL_ARRAY, field->key);
    for (pl_reader branch = pl_read(field->value); pl_next(&branch);) {
      if (branch.value.type != PL_DOCUMENT) { /* for the store to refuse */
        pl_put_field(out, &branch);
        continue;
      }
      size_t start = pl_begin_field(out, PL_DOCUMENT, branch.key);
      for (pl_reader inner = pl_read(branch.value); pl_next(&inner);) put_condition(out, given, &inner);
      pl_end(out, start);
    }
    pl_end(out, list);
  } else {
    pl_put_field(out, field);
  }
}

/* The parts of a query that are not conditions. */
typedef struct {
  pl_value limit, skip, sort, select;
} directives;

static pl_value *directive_for(directives *found, const pl_reader *field) {
  if (field->key[0] != '$') return NULL;
  if (pl_key_is(field, "$limit")) return &found->limit;
  if (pl_key_is(field, "$skip")) return &found->skip;
  if (pl_key_is(field, "$sort")) return &found->sort;
  return pl_key_is(field, "$select") ? &found->select : NULL;
}

static bool put_conditions(pl_operation *operation, pl_buffer *out, directives *found) {
  for (pl_reader field = pl_read(operation->given.query); pl_next(&field);) {
    pl_value *directive = directive_for(found, &field);
    if (directive) {
      /* false stands for "not given", which nil cannot say when one query overrides another. */
      if (field.value.type != PL_BOOLEAN || pl_is_true(field.value)) *directive = field.value;
    } else {
      if (!pl_check_operators(operation, field.key, field.value)) return false;
      put_condition(out, &operation->given, &field);
    }
  }
  return true;
}

static bool has_conditions(pl_value query) {
  directives unused;
  for (pl_reader field = pl_read(query); pl_next(&field);)
    if (!directive_for(&unused, &field)) return true;
  return false;
}

static bool plan_filter(pl_operation *operation, directives *found) {
  const pl_arguments *given = &operation->given;
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_FILTER);
  pl_begin(out);
  if (pl_is_single(operation) && has_conditions(given->query)) {
    size_t both = pl_begin_field(out, PL_ARRAY, "$and"), start = pl_begin_item(out, PL_DOCUMENT, 0);
    pl_put_id_condition(out, given, given->id_field, given->id);
    pl_end(out, start);
    start = pl_begin_item(out, PL_DOCUMENT, 1);
    if (!put_conditions(operation, out, found)) return false;
    pl_end(out, start);
    pl_end(out, both);
  } else {
    if (pl_is_single(operation)) pl_put_id_condition(out, given, given->id_field, given->id);
    if (!put_conditions(operation, out, found)) return false;
  }
  return pl_slot_end(operation, PL_SLOT_FILTER, &operation->plan.filter);
}

/* Counts are capped so that a skip and a limit can be added, here and in the stores. */
static bool read_count(pl_value value, int64_t *count) {
  if (!pl_read_integer(value, count) || *count < 0) return false;
  if (*count > PL_EXACT_INTEGER_LIMIT) *count = PL_EXACT_INTEGER_LIMIT;
  return true;
}

/* params.mongodb may hold a skip and a limit, which $skip and $limit override. A limit of 0 there means no
 * limit, as it does to MongoDB. */
static void take_window_from_options(pl_value options, directives *found) {
  pl_value limit = pl_get(options, "limit");
  int64_t count;
  if (found->skip.type == PL_MISSING) found->skip = pl_get(options, "skip");
  if (found->limit.type == PL_MISSING && read_count(limit, &count) && count > 0) found->limit = limit;
}

static bool plan_window(pl_operation *operation, directives *found) {
  const pl_arguments *given = &operation->given;
  pl_operation_plan *plan = &operation->plan;
  if (given->options.type != PL_MISSING) take_window_from_options(given->options, found);
  if (found->skip.type != PL_MISSING && !read_count(found->skip, &plan->skip))
    return pl_fail(&operation->error, PL_BAD_REQUEST, "$skip must be a whole number from 0");
  if (pl_is_single(operation)) {
    plan->skip = 0;
    plan->limit = 1;
    return true;
  }
  if (!read_count(found->limit, &plan->limit)) {
    if (found->limit.type != PL_MISSING && !given->default_limit && !given->max_limit)
      return pl_fail(&operation->error, PL_BAD_REQUEST, "$limit must be a whole number from 0");
    plan->limit = given->default_limit ? given->default_limit : PL_NO_LIMIT;
  }
  if (given->max_limit && (plan->limit == PL_NO_LIMIT || plan->limit > given->max_limit))
    plan->limit = given->max_limit;
  return true;
}

/* params.mongodb may hold a sort and a projection, which $sort and $select override. For a write the
 * projection is treated as a $select, so that the answer keeps its ids. */
static bool plan_from_options(pl_operation *operation) {
  pl_operation_plan *plan = &operation->plan;
  pl_value options = operation->given.options, projection = pl_get(options, "projection");
  if (plan->sort.type == PL_MISSING && !pl_plan_sort(operation, pl_get(options, "sort"))) return false;
  if (plan->projection.type != PL_MISSING) return true;
  if (operation->call.access == PL_ACCESS_WRITE) return pl_plan_select(operation, projection);
  plan->projection = projection;
  return true;
}

/* If one record is stored under an id's text and another under its twin, this sort puts the text first.
 * Numbers sort below text, and ObjectIds above it. */
static bool prefer_exact_id(pl_operation *operation) {
  const pl_arguments *given = &operation->given;
  pl_id_storage storage;
  pl_value twin = pl_id_twin(given, given->id, storage);
  if (twin.type == PL_MISSING) return true;
  /* A pipeline may give one record as several rows, among which the caller's sort still chooses. */
  pl_value sort = given->pipeline.type == PL_MISSING ? (pl_value){0} : operation->plan.sort;
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_ID_SORT);
  pl_begin(out);
  pl_put_integer(out, given->id_field, twin.type == PL_OBJECT_ID ? 1 : -1);
  for (pl_reader field = pl_read(sort); pl_next(&field);)
    if (!pl_key_is(&field, given->id_field)) pl_put_field(out, &field);
  return pl_slot_end(operation, PL_SLOT_ID_SORT, &operation->plan.sort);
}

bool pl_plan_query(pl_operation *operation) {
  pl_value query = operation->given.query, pipeline = operation->given.pipeline;
  if (query.type != PL_MISSING && query.type != PL_DOCUMENT &&
      !(query.type == PL_ARRAY && pl_is_empty(query)))
    return pl_fail(&operation->error, PL_BAD_REQUEST, "params.query must be a table with string keys");
  if (pipeline.type != PL_MISSING && pipeline.type != PL_ARRAY)
    return pl_fail(&operation->error, PL_MISTAKE, "params.pipeline must be a list of stages");
  directives found = {0};
  operation->plan.sort = (pl_value){0}; /* a patch that changes nothing is planned again, as a read */
  return plan_filter(operation, &found) && plan_window(operation, &found) &&
         pl_plan_sort(operation, found.sort) && pl_plan_select(operation, found.select) &&
         (operation->given.options.type == PL_MISSING || plan_from_options(operation)) &&
         prefer_exact_id(operation);
}
