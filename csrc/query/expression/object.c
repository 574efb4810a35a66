/* Objects to and from lists of { k, v }. */
#include "query/accumulator.h"
#include "query/expression/operator.h"

static bool object_to_array(const pl_operator_call *call) {
  if (call->arguments[0].type != PL_DOCUMENT) return pl_wrong_type(call, "an object", call->arguments[0]);
  pl_builder list = pl_build(call->query, PL_ARRAY);
  pl_arena mark = call->query->scratch;
  for (pl_reader field = pl_read(call->arguments[0]); pl_next(&field);) {
    pl_builder pair = pl_build(call->query, PL_DOCUMENT);
    pl_value item;
    pl_put_string(&call->query->stack, "k", field.key, field.key_length);
    if (!pl_build_field(&pair, "v", 1, field.value) || !pl_build_finish(&pair, &item) ||
        !pl_build_item(&list, item))
      return false;
    pl_arena_rewind(&call->query->scratch, mark);
  }
  return pl_build_finish(&list, call->result);
}

static bool array_to_object(const pl_operator_call *call) {
  if (!pl_expect_array(call, call->arguments[0])) return false;
  pl_type form = pl_get(call->arguments[0], "0").type;
  pl_accumulator fields;
  memset(&fields, 0, sizeof fields);
  for (pl_reader item = pl_read(call->arguments[0]); pl_next(&item);) {
    pl_value key = pl_get(item.value, form == PL_ARRAY ? "0" : "k");
    pl_value value = pl_get(item.value, form == PL_ARRAY ? "1" : "v");
    if (item.value.type != form || pl_count(item.value) != 2 || key.type != PL_STRING || !value.type ||
        strlen(pl_string(key)) != pl_string_length(key))
      return pl_refuse(call->query,
                       "$arrayToObject needs a list of [name, value] or of { k: name, v: value }");
    pl_builder one = pl_build(call->query, PL_DOCUMENT);
    if (!pl_build_field(&one, pl_string(key), pl_string_length(key), value) ||
        !pl_build_finish(&one, &value) ||
        !pl_accumulate(call->query, PL_MERGE_OBJECTS, &fields, value, false))
      return false;
  }
  return pl_accumulated(call->query, PL_MERGE_OBJECTS, &fields, call->result);
}

const pl_operator pl_object_operators[] = {
    {"$objectToArray", object_to_array, 1, 1, .flags = PL_NULL_IN_NULL_OUT},
    {"$arrayToObject", array_to_object, 1, 1, .flags = PL_NULL_IN_NULL_OUT},
    {0},
};
