/* What the stages that run a query of their own for each document share. */
#include "query/stage/stage.h"
#include "query/value/builder.h"

enum { MAX_NESTED_PIPELINES = 20 };

pl_query pl_query_within(pl_query *outer, pl_variable *variables) {
  return (pl_query){.collator = outer->collator,
                    .is_inner = true,
                    .error = outer->error,
                    .keep_going = outer->keep_going,
                    .owner = outer->owner,
                    .variables = variables,
                    .stages = outer->stages,
                    .lookups = outer->lookups + 1,
                    .now = pl_now(outer)};
}

bool pl_check_nesting(pl_query *query, const char *stage) {
  return query->lookups < MAX_NESTED_PIPELINES ||
         pl_refuse(query, "%s is nested more than %d deep", stage, MAX_NESTED_PIPELINES);
}

bool pl_read_collection(pl_query *query, const char *stage, pl_value name, const char **collection) {
  if (name.type != PL_STRING || strlen(pl_string(name)) != pl_string_length(name) || !*pl_string(name) ||
      *pl_string(name) == '.')
    return pl_refuse(query, "%s needs the name of a collection", stage);
  *collection = pl_string(name);
  return true;
}

bool pl_let_compile(pl_query *query, pl_value source, pl_let *let) {
  *let = (pl_let){query, source, pl_new(query, pl_count(source) * sizeof *let->values)};
  pl_expression **value = let->values;
  for (pl_reader field = pl_read(source); value && pl_next(&field);)
    if (!pl_expression_compile(query, field.value, value++)) return false;
  return value != NULL;
}

bool pl_let_declare(const pl_let *let, pl_query *inner, pl_value document) {
  pl_expression **expression = let->values;
  for (pl_reader field = pl_read(let->source); pl_next(&field);) {
    pl_variable *variable = pl_declare(inner, (pl_path){field.key, field.key_length});
    if (!variable || (document.type && !pl_evaluate(let->query, *expression++, document, &variable->value)))
      return false;
    variable->is_constant = document.type;
  }
  return true;
}

bool pl_collect(pl_query *query, pl_pipeline *pipeline, pl_value *found) {
  pl_builder list = pl_build(query, PL_ARRAY);
  for (pl_value document; pl_pull(pipeline->last, &document);) {
    if (!document.type) return pl_build_finish(&list, found);
    if (!pl_build_item(&list, document)) break;
  }
  return false;
}
