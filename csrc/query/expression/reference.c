/* "$field.path" and "$$variable.path". */
#include "query/expression/operator.h"

/* Through an array, a path gives the list of what its documents hold. */
static bool follow(pl_query *query, pl_value value, pl_path path, pl_value *result) {
  if (path.text && value.type != PL_ARRAY)
    value = value.type == PL_DOCUMENT ? pl_path_follow(value, &path) : PL_NO_VALUE;
  *result = value;
  if (!path.text || value.type != PL_ARRAY) return true;
  pl_builder list = pl_build(query, PL_ARRAY);
  for (pl_reader item = pl_read(value); pl_next(&item);) {
    pl_value found;
    if (item.value.type != PL_DOCUMENT) continue;
    if (!follow(query, item.value, path, &found) || !pl_build_item(&list, found)) return false;
  }
  return pl_build_finish(&list, result);
}

static bool apply_reference(const pl_operator_call *call) {
  const pl_expression *self = call->self;
  return follow(call->query, self->variable ? self->variable->value : call->root, self->path, call->result);
}

static const pl_operator reference = {.name = "$", .apply = apply_reference, .flags = PL_NEVER_CONSTANT};

static bool is_variable_name(pl_path name) {
  for (size_t i = 0; i < name.length; i++) {
    char letter = name.text[i];
    if ((letter >= 'a' && letter <= 'z') || letter & 0x80) continue;
    if (i == 0 || !((letter >= 'A' && letter <= 'Z') || (letter >= '0' && letter <= '9') || letter == '_'))
      return false;
  }
  return name.length > 0;
}

pl_variable *pl_declare(pl_query *query, pl_path name) {
  if (!is_variable_name(name)) {
    (void)(pl_part_is(name, "CURRENT")
               ? pl_unsupported(query, "setting %s", "$$CURRENT")
               : pl_refuse(query, "'%.*s' cannot be the name of a variable", (int)name.length, name.text));
    return NULL;
  }
  pl_variable *variable = pl_new(query, sizeof *variable);
  if (!variable) return NULL;
  *variable = (pl_variable){.outer = query->variables, .name = name};
  return query->variables = variable;
}

static bool become_constant(pl_query *query, pl_expression *expression, pl_value value) {
  pl_arena mark = query->scratch;
  bool ok = follow(query, value, expression->path, &value) && pl_copy(query, &query->arena, &value);
  pl_arena_rewind(&query->scratch, mark);
  *expression = (pl_expression){.constant = value};
  return ok;
}

static bool resolve(pl_query *query, pl_expression *expression, pl_path name) {
  uint8_t storage[8];
  if (pl_part_is(name, "ROOT") || pl_part_is(name, "CURRENT")) {
    query->document_references++;
    return true;
  }
  if (pl_part_is(name, "REMOVE")) return become_constant(query, expression, PL_NO_VALUE);
  if (pl_part_is(name, "NOW")) {
    query->outer_references++;
    return become_constant(query, expression, pl_typed_integer(PL_DATE, pl_now(query), storage));
  }
  if (pl_part_is(name, "CLUSTER_TIME")) return pl_unsupported(query, "%s", "$$CLUSTER_TIME");
  for (const pl_variable *variable = query->variables; variable; variable = variable->outer) {
    if (!pl_work(query, 1)) return false;
    if (variable->name.length != name.length || memcmp(variable->name.text, name.text, name.length) != 0)
      continue;
    expression->variable = variable;
    query->outer_references += variable->is_constant;
    return !variable->is_constant || become_constant(query, expression, variable->value);
  }
  return pl_refuse(query, "The variable $$%.*s is not defined", (int)name.length, name.text);
}

bool pl_parse_reference(pl_query *query, pl_expression *expression, pl_value text) {
  bool is_variable = pl_string(text)[1] == '$';
  pl_path path = {pl_string(text) + 1 + is_variable, pl_string_length(text) - 1 - is_variable};
  pl_path name = is_variable ? pl_path_shift(&path) : pl_path_of("ROOT");
  expression->op = &reference;
  expression->path = path;
  return pl_check_path(query, path) && resolve(query, expression, name);
}

void pl_expression_equalities(const pl_expression *expression,
                              void (*found)(void *data, pl_path path, pl_value constant), void *data) {
  const char *name = expression->op ? expression->op->name : "";
  bool is_and = strcmp(name, "$and") == 0, is_equality = strcmp(name, "$eq") == 0;
  for (size_t i = 0; i < expression->count; i++) {
    const pl_expression *argument = expression->arguments[i];
    if (is_and) pl_expression_equalities(argument, found, data);
    if (is_equality && argument->op == &reference && !argument->variable && argument->path.text &&
        !expression->arguments[1 - i]->op)
      found(data, argument->path, expression->arguments[1 - i]->constant);
  }
}
