/* $group and $count. */
#include "query/group/fields.h"
#include "query/stage/stage.h"

typedef struct {
  pl_stage stage;
  pl_expression *key;
  pl_path key_name; /* if _id is an object of one field: its name, and `key` is its value */
  pl_group_fields fields;
  pl_map groups; /* each with its row of pl_group_state */
  const pl_entry *upcoming;
  bool filled;
  pl_slot result;
} group_stage;

static bool make_id(const group_stage *group, pl_value key, pl_value *id) {
  *id = key;
  return !group->key_name.text || pl_with_field(group->stage.query, PL_NO_VALUE, group->key_name, key, id);
}

static bool add_document(group_stage *group, pl_value document) {
  pl_query *query = group->stage.query;
  pl_value value;
  if (!pl_evaluate(query, group->key, document, &value)) return false;
  pl_entry *entry = pl_map_add(query, &query->arena, &group->groups, value.type ? value : PL_NULL_VALUE);
  if (!entry) return false;
  if (!entry->data) {
    if (!pl_copy(query, &query->arena, &entry->key) || !make_id(group, entry->key, &value)) return false;
    entry->data = pl_group_row_create(&group->fields, value);
  }
  return entry->data && pl_group_row_add(&group->fields, entry->data, document);
}

static bool fill(group_stage *group) {
  pl_query *query = group->stage.query;
  for (pl_value document; pl_pull(group->stage.input, &document);) {
    if (!document.type) {
      group->upcoming = group->groups.first;
      return group->filled = true;
    }
    pl_arena mark = query->scratch;
    if (!add_document(group, document)) break;
    pl_arena_rewind(&query->scratch, mark);
  }
  return false;
}

static bool group_next(pl_stage *stage, pl_value *document) {
  group_stage *group = (group_stage *)stage;
  pl_query *query = stage->query;
  if (!group->filled && !fill(group)) return false;
  const pl_entry *entry = group->upcoming;
  *document = PL_NO_VALUE;
  if (!entry) return true;
  group->upcoming = entry->next;
  pl_arena mark = query->scratch;
  pl_value id;
  return make_id(group, entry->key, &id) && pl_group_row_result(&group->fields, entry->data, id, document) &&
         pl_emit(query, mark, &group->result, document);
}

bool pl_group_by(pl_pipeline *pipeline, const char *stage, pl_expression *key, pl_value fields) {
  group_stage *group = pl_stage_add(pipeline, sizeof *group, group_next);
  if (!group) return false;
  group->key = key;
  group->groups.collator = pipeline->query->collator;
  return pl_group_fields_parse(pipeline->query, stage, fields, &group->fields);
}

static bool parse_key(pl_query *query, group_stage *group, pl_value key) {
  bool is_object = key.type == PL_DOCUMENT && pl_first_key(key)[0] != '$';
  for (pl_reader field = pl_read(key); is_object && pl_next(&field);)
    if (pl_is_number(field.value) || field.value.type == PL_BOOLEAN)
      return pl_refuse(query, "The _id of $group cannot include or exclude '%s'", field.key);
  if (is_object && pl_count(key) == 1) { /* so that, as on MongoDB, a missing value there counts as null */
    group->key_name = pl_path_of(pl_first_key(key));
    if (!pl_check_name(query, group->key_name)) return false;
    key = pl_find_part(key, group->key_name);
  }
  return pl_expression_compile(query, key, &group->key);
}

bool pl_group_stage(pl_pipeline *pipeline, pl_value operand) {
  pl_query *query = pipeline->query;
  if (operand.type != PL_DOCUMENT || !pl_get(operand, "_id").type)
    return pl_refuse(query, "$group needs an _id");
  return pl_group_by(pipeline, "$group", NULL, operand) &&
         parse_key(query, (group_stage *)pipeline->last, pl_get(operand, "_id"));
}

typedef struct {
  pl_stage stage;
  pl_path name;
  pl_slot result;
} count_stage;

static bool count_next(pl_stage *stage, pl_value *document) {
  count_stage *counter = (count_stage *)stage;
  int64_t count = -1;
  do {
    if (!pl_pull(stage->input, document)) return false;
    count++;
  } while (document->type);
  if (count == 0) return true;
  uint8_t storage[8];
  pl_arena mark = stage->query->scratch;
  return pl_with_field(stage->query, PL_NO_VALUE, counter->name, pl_integer_value(count, storage),
                       document) &&
         pl_emit(stage->query, mark, &counter->result, document);
}

bool pl_count_stage(pl_pipeline *pipeline, pl_value operand) {
  pl_query *query = pipeline->query;
  count_stage *counter = pl_stage_add(pipeline, sizeof *counter, count_next);
  return counter && pl_read_path(query, "The name of $count", operand, &counter->name) &&
         pl_check_name(query, counter->name) &&
         (!pl_part_is(counter->name, "_id") || pl_refuse(query, "The name of $count cannot be _id"));
}
