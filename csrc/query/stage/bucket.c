/* $bucket and $sortByCount: each is a $group followed by a $sort. */
#include "query/expression/operator.h"
#include "query/group/function.h"
#include "query/stage/stage.h"

typedef struct {
  pl_value *boundaries, otherwise;
  size_t count;
} buckets;

bool pl_compile_group_key(pl_query *query, const char *what, pl_value source, pl_expression **key) {
  if ((source.type == PL_STRING ? pl_string(source) : pl_first_key(source))[0] != '$')
    return pl_refuse(query, "%s must be a path that starts with $, or an expression", what);
  return pl_expression_compile(query, source, key);
}

bool pl_check_bucket_output(pl_query *query, const char *stage, pl_value output) {
  if (output.type && output.type != PL_DOCUMENT)
    return pl_refuse(query, "The 'output' of %s must be an object", stage);
  return !pl_get(output, "_id").type || pl_unsupported(query, "an _id in the 'output' of %s", stage);
}

static bool sort_by(pl_pipeline *pipeline, const char *field, int direction) {
  pl_query *query = pipeline->query;
  uint8_t storage[8];
  pl_value sort;
  return pl_with_field(query, PL_NO_VALUE, pl_path_of(field), pl_integer_value(direction, storage), &sort) &&
         pl_copy(query, &query->arena, &sort) && pl_sort_stage(pipeline, sort);
}

bool pl_sort_by_count_stage(pl_pipeline *pipeline, pl_value operand) {
  pl_expression *key;
  return pl_compile_group_key(pipeline->query, "$sortByCount", operand, &key) &&
         pl_group_by(pipeline, "$sortByCount", key, PL_NO_VALUE) && sort_by(pipeline, "count", -1);
}

static bool find_bucket(const pl_operator_call *call) {
  const buckets *all = call->self->prepared;
  size_t low = 0, high = all->count; /* ends at the first boundary above the value */
  while (low < high) {
    size_t middle = (low + high) / 2;
    if (pl_compare(all->boundaries[middle], call->arguments[0], call->query->collator) <= 0)
      low = middle + 1;
    else
      high = middle;
  }
  if (low > 0 && low < all->count) return pl_give(call, all->boundaries[low - 1]);
  return all->otherwise.type
             ? pl_give(call, all->otherwise)
             : pl_refuse(call->query, "A value is outside the boundaries of $bucket, which has no 'default'");
}

/* MongoDB evaluates a bucket's name a second time, and so takes such text for a path. */
static bool read_name(pl_query *query, const char *what, pl_value source, pl_value *name) {
  return pl_read_constant(query, what, source, name) &&
         (name->type != PL_STRING || pl_string(*name)[0] != '$' ||
          pl_unsupported(query, "%s", "a $bucket named by text that starts with $"));
}

static bool read_boundaries(pl_query *query, pl_value list, buckets *all) {
  if (list.type != PL_ARRAY || pl_count(list) < 2)
    return pl_refuse(query, "$bucket needs a list of at least two 'boundaries'");
  pl_value *boundary = all->boundaries = pl_new(query, pl_count(list) * sizeof *boundary);
  for (pl_reader item = pl_read(list); boundary && pl_next(&item); boundary++) {
    if (!read_name(query, "A boundary of $bucket", item.value, boundary)) return false;
    if (all->count++ > 0 && (pl_type_rank(boundary[-1].type) != pl_type_rank(boundary->type) ||
                             pl_compare(boundary[-1], *boundary, query->collator) >= 0))
      return pl_refuse(query, "The boundaries of $bucket must be of one type, and ascend");
  }
  return boundary != NULL;
}

static bool read_default(pl_query *query, pl_value source, buckets *all) {
  if (!source.type) return true;
  if (!read_name(query, "The default of $bucket", source, &all->otherwise)) return false;
  if (!all->otherwise.type) all->otherwise = PL_NULL_VALUE;
  return pl_compare(all->otherwise, all->boundaries[0], query->collator) < 0 ||
         pl_compare(all->otherwise, all->boundaries[all->count - 1], query->collator) >= 0 ||
         pl_refuse(query, "The default of $bucket must be outside its boundaries");
}

bool pl_bucket_stage(pl_pipeline *pipeline, pl_value operand) {
  static const pl_operator bucket_of = {"$bucket", find_bucket, 1, 1, .flags = PL_NEVER_CONSTANT};
  pl_query *query = pipeline->query;
  pl_expression *key = pl_new(query, sizeof *key);
  buckets *all = pl_new(query, sizeof *all);
  if (!key || !all) return false;
  *key = (pl_expression){.op = &bucket_of, .prepared = all};
  pl_value output = pl_get(operand, "output");
  return pl_check_options(query, "$bucket", operand, "groupBy boundaries default output ") &&
         pl_allocate_arguments(query, key, 1) &&
         pl_compile_group_key(query, "The 'groupBy' of $bucket", pl_get(operand, "groupBy"),
                              key->arguments) &&
         read_boundaries(query, pl_get(operand, "boundaries"), all) &&
         read_default(query, pl_get(operand, "default"), all) &&
         pl_check_bucket_output(query, "$bucket", output) && pl_group_by(pipeline, "$bucket", key, output) &&
         sort_by(pipeline, "_id", 1);
}
