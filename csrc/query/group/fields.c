#include "query/group/fields.h"

#include "query/value/builder.h"

static bool parse_field(pl_group_fields *fields, const char *stage, const pl_reader *field) {
  pl_query *query = fields->query;
  const char *name = pl_first_key(field->value);
  pl_value operand = pl_get(field->value, name);
  pl_path path = fields->names[fields->count] = (pl_path){field->key, field->key_length};
  if (!pl_check_name(query, path)) return false;
  if (name[0] != '$' || pl_count(field->value) != 1)
    return pl_refuse(query, "The field '%s' of %s must hold one accumulator", field->key, stage);
  if (operand.type == PL_ARRAY) return pl_refuse(query, "The accumulator %s takes one argument", name);
  return pl_group_function_parse(query, name, operand, &fields->functions[fields->count++]);
}

bool pl_group_fields_parse(pl_query *query, const char *stage, pl_value source, pl_group_fields *fields) {
  size_t room = pl_count(source) + 1;
  *fields = (pl_group_fields){query, 0, pl_new(query, room * sizeof *fields->names),
                              pl_new(query, room * sizeof *fields->functions)};
  if (!fields->names || !fields->functions) return false;
  if (!source.type) {
    fields->names[fields->count++] = pl_path_of("count");
    return pl_group_function_parse(query, "$count", PL_EMPTY(PL_DOCUMENT), fields->functions);
  }
  for (pl_reader field = pl_read(source); pl_next(&field);)
    if (!pl_key_is(&field, "_id") && !parse_field(fields, stage, &field)) return false;
  return true;
}

pl_group_state *pl_group_row_create(const pl_group_fields *fields, pl_value key) {
  pl_group_state *row = pl_new(fields->query, fields->count * sizeof *row);
  for (size_t i = 0; row && i < fields->count; i++)
    if (!pl_group_start(fields->query, &fields->functions[i], key, &row[i])) return NULL;
  return row;
}

bool pl_group_row_add(const pl_group_fields *fields, pl_group_state *row, pl_value document) {
  for (size_t i = 0; i < fields->count; i++) {
    pl_value value;
    if (!pl_evaluate(fields->query, fields->functions[i].argument, document, &value) ||
        !pl_group_add(fields->query, &fields->functions[i], &row[i], value, true))
      return false;
  }
  return true;
}

bool pl_group_row_result(const pl_group_fields *fields, const pl_group_state *row, pl_value id,
                         pl_value *document) {
  pl_builder out = pl_build(fields->query, PL_DOCUMENT);
  if (!pl_build_field(&out, "_id", 3, id)) return false;
  for (size_t i = 0; i < fields->count; i++) {
    pl_value value;
    if (!pl_group_result(fields->query, &fields->functions[i], &row[i], &value) ||
        !pl_build_field(&out, fields->names[i].text, fields->names[i].length, value))
      return false;
  }
  return pl_build_finish(&out, document);
}
