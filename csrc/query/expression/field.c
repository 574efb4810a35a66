/* $getField, $setField and $unsetField, whose field is a name and not a path: it may hold dots and dollars.
 */
#include "query/expression/operator.h"

enum { FIELD, INPUT, VALUE };

static bool get_field(const pl_operator_call *call) {
  pl_value name = call->arguments[FIELD], object = call->arguments[INPUT];
  if (object.type != PL_DOCUMENT)
    return pl_give(call, object.type && pl_is_nullish(object) ? PL_NULL_VALUE : PL_NO_VALUE);
  return pl_give(call, pl_find(object, pl_string(name), pl_string_length(name)));
}

/* A missing value removes the field. */
static bool set_field(const pl_operator_call *call) {
  pl_value name = call->self->arguments[FIELD]->constant, object, value = PL_NO_VALUE;
  if (!pl_argument(call, INPUT, &object) || !pl_work_on(call->query, object)) return false;
  if (pl_is_nullish(object)) return pl_give(call, PL_NULL_VALUE);
  if (object.type != PL_DOCUMENT) return pl_wrong_type(call, "an object", object);
  if (pl_is_given(call, VALUE) && !pl_argument(call, VALUE, &value)) return false;
  pl_builder changed = pl_build(call->query, PL_DOCUMENT);
  bool was_there = false;
  for (pl_reader field = pl_read(object); pl_next(&field);) {
    bool is_it = !was_there && pl_key_is(&field, pl_string(name));
    was_there |= is_it;
    if (!pl_build_field(&changed, field.key, field.key_length, is_it ? value : field.value)) return false;
  }
  return (was_there || pl_build_field(&changed, pl_string(name), pl_string_length(name), value)) &&
         pl_build_finish(&changed, call->result);
}

/* { $getField: "a" } reads from $$CURRENT. */
static bool parse_shorthand(pl_query *query, pl_expression *expression, pl_value source) {
  static const char current[] = "\12\0\0\0$$CURRENT";
  return pl_allocate_arguments(query, expression, 2) &&
         pl_expression_compile(query, source, &expression->arguments[FIELD]) &&
         pl_expression_compile(query, (pl_value){(const uint8_t *)current, sizeof current, PL_STRING},
                               &expression->arguments[INPUT]);
}

static bool parse(pl_query *query, pl_expression *expression, pl_value source) {
  const char *name = expression->op->name;
  bool is_short =
      expression->op->apply == get_field && (source.type != PL_DOCUMENT || *pl_first_key(source) == '$');
  bool was_unreachable = query->unreachable;
  query->unreachable = true; /* MongoDB folds no constants in these */
  bool ok = (is_short ? parse_shorthand : pl_parse_named)(query, expression, source);
  query->unreachable = was_unreachable;
  if (!ok) return false;
  const pl_expression *field = expression->arguments[FIELD];
  pl_value written = is_short ? source : pl_get(source, "field");
  bool is_variable = written.type == PL_STRING && *pl_string(written) == '$';
  if (is_variable || field->op || field->constant.type != PL_STRING)
    return pl_refuse(query, "The field of %s must be a constant string", name);
  return strlen(pl_string(field->constant)) == pl_string_length(field->constant) ||
         pl_unsupported(query, "%s with a NUL in the field", name);
}

const pl_operator pl_field_operators[] = {
    {"$getField", get_field, 2, 2, PL_NEVER_CONSTANT, .keys = "field input ", parse},
    {"$setField", set_field, 3, 3, PL_LAZY | PL_NEVER_CONSTANT, .keys = "field input value ", parse},
    {"$unsetField", set_field, 2, 2, PL_LAZY | PL_NEVER_CONSTANT, .keys = "field input ", parse},
    {0},
};
