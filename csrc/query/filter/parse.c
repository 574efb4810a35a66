/* The top level of a filter: fields, and the operators that join filters. */
#include "query/filter/condition.h"

/* A numeric part can name both an item and a field of that item, so each one can double the work of a
 * walk. */
enum { MAX_NUMERIC_PARTS = 10 };

static const char unsupported[] = "$where $jsonSchema $sampleRate $alwaysTrue $alwaysFalse ";

bool pl_is_document_operator(const char *name) {
  return pl_is_listed("$and $or $nor $expr $text $comment $ref $id $db ", name) ||
         pl_is_listed(unsupported, name);
}

pl_condition *pl_add_condition(pl_query *query, pl_condition *parent, pl_condition_kind kind, pl_path path) {
  pl_condition *condition = pl_new(query, sizeof *condition);
  if (!condition) return NULL;
  condition->kind = kind;
  condition->path = path;
  condition->next = parent->children;
  parent->children = condition;
  return condition;
}

static bool parse_clauses(pl_query *query, pl_condition *parent, const pl_reader *field, bool on_record) {
  if (field->value.type != PL_ARRAY || pl_is_empty(field->value))
    return pl_refuse(query, "%s needs a list with at least one filter", field->key);
  pl_condition_kind kind = pl_key_is(field, "$nor") ? PL_IF_NONE : PL_IF_ALL;
  if (pl_key_is(field, "$or") && pl_count(field->value) > 1) kind = PL_IF_ANY;
  pl_condition *group = kind == PL_IF_ALL ? parent : pl_add_condition(query, parent, kind, (pl_path){0});
  if (!group) return false;
  for (pl_reader clause = pl_read(field->value); pl_next(&clause);) {
    if (clause.value.type != PL_DOCUMENT)
      return pl_refuse(query, "Each item of %s must be an object", field->key);
    pl_condition *all = kind == PL_IF_ALL ? group : pl_add_condition(query, group, PL_IF_ALL, (pl_path){0});
    if (!all || !pl_parse_filter(query, all, clause.value, on_record)) return false;
  }
  return true;
}

static bool parse_expression(pl_query *query, pl_condition *parent, pl_value source, bool on_record) {
  if (!on_record) return pl_refuse(query, "$expr applies only to a whole record");
  pl_condition *condition = pl_add_condition(query, parent, PL_IF_EXPRESSION, (pl_path){0});
  pl_scoring scoring = query->scoring;
  query->scoring = PL_SCORE_UNSUPPORTED; /* MongoDB's answer depends on where its optimizer puts the filter */
  bool ok = condition && pl_expression_compile(query, source, &condition->expression);
  query->scoring = scoring;
  return ok;
}

static bool parse_entry(pl_query *query, pl_condition *parent, const pl_reader *field, bool on_record) {
  pl_path path = {field->key, field->key_length};
  if (field->key[0] == '$' && !pl_is_listed("$ref $id $db ", field->key)) {
    if (pl_is_listed("$and $or $nor ", field->key)) return parse_clauses(query, parent, field, on_record);
    if (pl_key_is(field, "$expr")) return parse_expression(query, parent, field->value, on_record);
    if (pl_key_is(field, "$text")) /* a store takes it out of the filters that may have it */
      return on_record ? pl_unsupported(query, "%s in a filter that is tested without an index", field->key)
                       : pl_refuse(query, "$text applies only to a whole record");
    return pl_key_is(field, "$comment") ||
           pl_fail_unknown(query, "top-level operator", field->key, unsupported);
  }
  if (path.length > 0 && path.text[path.length - 1] == '.')
    return pl_unsupported(query, "the path '%s', which ends in a dot", path.text);
  if (pl_path_count(path, pl_part_is_index) > MAX_NUMERIC_PARTS)
    return pl_unsupported(query, "a path with more than %d numeric parts", MAX_NUMERIC_PARTS);
  return pl_parse_field(query, parent, path, field->value);
}

bool pl_parse_filter(pl_query *query, pl_condition *parent, pl_value filter, bool on_record) {
  bool ok = pl_descend(query);
  for (pl_reader field = pl_read(filter); ok && pl_next(&field);)
    ok = parse_entry(query, parent, &field, on_record);
  return pl_ascend(query, ok);
}

/* Conditions were prepended, so this reverses them into the written order. It also moves each $expr after its
 * siblings, which are cheaper and may rule out the records on which it would fail. */
static void put_in_order(pl_condition *parent) {
  pl_condition *plain = NULL, *expressions = NULL, **end = &plain;
  for (pl_condition *child = parent->children, *next; child; child = next) {
    next = child->next;
    put_in_order(child);
    pl_condition **list = child->kind == PL_IF_EXPRESSION ? &expressions : &plain;
    if (list == &plain && !plain) end = &child->next;
    child->next = *list;
    *list = child;
  }
  *end = expressions;
  parent->children = plain;
}

pl_matcher *pl_matcher_create(pl_query *query) {
  pl_matcher *matcher = pl_new(query, sizeof *matcher);
  if (matcher) matcher->query = query;
  return matcher;
}

pl_matcher *pl_matcher_compile(pl_query *query, pl_value filter) {
  if (filter.type != PL_MISSING && filter.type != PL_DOCUMENT) {
    (void)pl_refuse(query, "A filter must be an object");
    return NULL;
  }
  pl_matcher *matcher = pl_matcher_create(query);
  if (!matcher || !pl_parse_filter(query, &matcher->root, filter, true)) return NULL;
  put_in_order(&matcher->root);
  return matcher;
}
