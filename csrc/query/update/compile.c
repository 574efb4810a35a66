/* Compiles an update to a tree of changes. */
#include "query/update/change.h"

static const pl_update_operator *find_operator(const char *name) {
  static const pl_update_operator *const families[] = {pl_field_updates, pl_array_updates};
  for (size_t i = 0; i < PL_LENGTH(families); i++)
    for (const pl_update_operator *known = families[i]; known->name; known++)
      if (strcmp(known->name, name) == 0) return known;
  return NULL;
}

/* Finds the one name that starts all paths of an array filter. */
static bool find_filter_name(pl_query *query, const pl_condition *parent, pl_value *name) {
  for (const pl_condition *condition = parent->children; condition; condition = condition->next) {
    pl_path path = condition->path;
    if (condition->kind <= PL_IF_EXPRESSION) { /* so `$not: { $all: [] }` names nothing, as on MongoDB */
      if (!find_filter_name(query, condition, name)) return false;
      continue;
    }
    pl_path first = pl_path_shift(&path);
    if (name->type && !pl_identical(*name, pl_name_key(first.text, first.length)))
      return pl_refuse(query, "All paths of an array filter must start with the same name");
    *name = pl_name_key(first.text, first.length);
  }
  return true;
}

static bool is_filter_name(pl_value name) {
  for (size_t i = 0; i < name.size; i++) {
    uint8_t letter = name.data[i];
    if (letter >= 'a' && letter <= 'z') continue;
    if (i == 0 || !((letter >= 'A' && letter <= 'Z') || (letter >= '0' && letter <= '9'))) return false;
  }
  return name.size > 0;
}

static bool parse_array_filter(pl_update *update, pl_value filter) {
  pl_query *query = update->query;
  if (filter.type != PL_DOCUMENT) return pl_refuse(query, "An array filter must be an object");
  pl_matcher *matcher = pl_matcher_create(query);
  pl_value name = PL_NO_VALUE;
  if (!matcher || !pl_parse_filter(query, &matcher->root, filter, false) ||
      !find_filter_name(query, &matcher->root, &name))
    return false;
  if (!is_filter_name(name))
    return pl_refuse(query, "An array filter needs a name of letters and digits that starts in lower case");
  pl_entry *entry = pl_map_add(query, &query->arena, &update->array_filters, name);
  if (!entry) return false;
  if (entry->data)
    return pl_refuse(query, "Two array filters have the name '%.*s'", (int)name.size, name.data);
  entry->data = matcher;
  return true;
}

/* Checks the positional parts of a path, and adds the array filters that it names to `used`. */
static bool note_positions(pl_update *update, const char *text, pl_map *used) {
  pl_query *query = update->query;
  int positions = 0;
  for (pl_path path = pl_path_of(text); path.text;) {
    pl_path part = pl_path_shift(&path);
    bool is_position = pl_part_is(part, "$");
    if (!is_position && !pl_names_items(part)) continue;
    positions += is_position;
    if (part.text == text || positions > 1) return pl_refuse(query, "The path '%s' has a misplaced $", text);
    if (is_position || pl_filter_name(part).size == 0) continue;
    if (!pl_map_find(&update->array_filters, pl_filter_name(part)))
      return pl_refuse(query, "No array filter has the name that '%s' uses", text);
    if (!pl_map_add(query, &query->arena, used, pl_filter_name(part))) return false;
  }
  if (positions == 0 || update->has_position) return true;
  update->has_position = true;
  update->matcher = pl_matcher_compile(query, update->filter);
  return update->matcher != NULL;
}

static bool add_change(pl_update *update, pl_change model, pl_map *used) {
  pl_query *query = update->query;
  pl_change *change = pl_new(query, sizeof *change);
  if (!change) return false;
  *change = model;
  return (!change->op->parse || change->op->parse(query, change)) &&
         note_positions(update, change->path, used) &&
         pl_node_add(query, &query->arena, &update->root, change);
}

static bool add_rename_target(pl_update *update, const pl_reader *field, pl_map *used) {
  pl_change target = {.op = &pl_rename_target, .path = pl_string(field->value)};
  target.operand = pl_name_key(field->key, field->key_length);
  return add_change(update, target, used);
}

static bool parse_operators(pl_update *update, pl_value operators) {
  pl_query *query = update->query;
  pl_map used = {0};
  for (pl_reader group = pl_read(operators); pl_next(&group);) {
    const pl_update_operator *op = find_operator(group.key);
    if (!op) return pl_fail_unknown(query, "update operator", group.key, "");
    if (group.value.type != PL_DOCUMENT) return pl_refuse(query, "%s needs an object", op->name);
    for (pl_reader field = pl_read(group.value); pl_next(&field);) {
      if (!add_change(update, (pl_change){.op = op, .path = field.key, .operand = field.value}, &used))
        return false;
      if (pl_key_is(&group, "$rename") && !add_rename_target(update, &field, &used)) return false;
    }
  }
  return used.count == update->array_filters.count ||
         pl_refuse(query, "An array filter is not used by the update");
}

static bool parse(pl_update *update, pl_value source, pl_value array_filters) {
  pl_query *query = update->query;
  if (source.type == PL_ARRAY)
    return pl_is_empty(array_filters) ? pl_update_parse_pipeline(update, source)
                                      : pl_refuse(query, "An update by pipeline takes no arrayFilters");
  if (source.type != PL_DOCUMENT) return pl_refuse(query, "An update must be an object");
  if (array_filters.type && array_filters.type != PL_ARRAY)
    return pl_refuse(query, "arrayFilters must be a list");
  for (pl_reader item = pl_read(array_filters); pl_next(&item);)
    if (!parse_array_filter(update, item.value)) return false;
  if (pl_first_key(source)[0] == '$') return parse_operators(update, source);
  update->replacement = source;
  return true;
}

pl_update *pl_update_compile(pl_query *query, pl_value source, pl_value filter, pl_value array_filters) {
  pl_update *update = pl_new(query, sizeof *update);
  if (!update) return NULL;
  *update = (pl_update){.query = query, .filter = filter, .out = pl_new_buffer(query)};
  return update->out && parse(update, source, array_filters) ? update : NULL;
}

bool pl_update_is_replacement(const pl_update *update) {
  return update->replacement.type != PL_MISSING;
}
