/* The option `let`: variables whose values are fixed before any record is read. */
#include "query/expression/expression.h"

bool pl_declare_constants(pl_query *query, pl_value let) {
  if (let.type != PL_MISSING && let.type != PL_DOCUMENT) return pl_refuse(query, "'let' must be an object");
  for (pl_reader field = pl_read(let); pl_next(&field);) {
    pl_arena mark = query->scratch;
    size_t references = query->document_references;
    pl_expression *expression;
    pl_value value;
    if (!pl_expression_compile(query, field.value, &expression)) return false;
    if (query->document_references != references)
      return pl_refuse(query, "The variable '%s' of 'let' cannot read a field", field.key);
    if (!pl_evaluate(query, expression, PL_EMPTY(PL_DOCUMENT), &value) ||
        !pl_declare_constant(query, (pl_path){field.key, field.key_length}, value))
      return false;
    pl_arena_rewind(&query->scratch, mark);
  }
  return true;
}

bool pl_declare_constant(pl_query *query, pl_path name, pl_value value) {
  pl_variable *variable = pl_declare(query, name);
  if (!variable) return false;
  variable->value = value;
  variable->is_constant = true;
  return pl_copy(query, &query->arena, &variable->value);
}
