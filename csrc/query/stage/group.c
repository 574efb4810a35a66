/* $group and $count. */
#include "query/accumulator.h"
#include "query/stage/stage.h"
#include "query/value/builder.h"

typedef struct {
  pl_path name;
  pl_accumulator_kind kind;
  pl_expression *argument;
} output;

typedef struct {
  pl_stage stage;
  pl_expression *key;
  pl_path key_name; /* if _id is an object of one field: its name, and `key` is its value */
  size_t count;
  output *outputs;
  pl_map groups; /* each with a row of pl_accumulator */
  const pl_entry *upcoming;
  bool filled;
  pl_slot result;
} group_stage;

static bool add_document(group_stage *group, pl_value document) {
  pl_query *query = group->stage.query;
  pl_value value;
  if (!pl_evaluate(query, group->key, document, &value)) return false;
  pl_entry *entry = pl_map_add(query, &query->arena, &group->groups, value.type ? value : PL_NULL_VALUE);
  if (!entry) return false;
  if (!entry->data) {
    entry->data = pl_new(query, group->count * sizeof(pl_accumulator));
    if (!entry->data || !pl_copy(query, &query->arena, &entry->key)) return false;
  }
  pl_accumulator *row = entry->data;
  for (size_t i = 0; i < group->count; i++) {
    const output *field = &group->outputs[i];
    if (!pl_evaluate(query, field->argument, document, &value) ||
        !pl_accumulate(query, field->kind, &row[i], value, true))
      return false;
  }
  return true;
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
  pl_value key = entry->key;
  if (group->key_name.text && !pl_with_field(query, PL_NO_VALUE, group->key_name, key, &key)) return false;
  pl_builder out = pl_build(query, PL_DOCUMENT);
  if (!pl_build_field(&out, "_id", 3, key)) return false;
  for (size_t i = 0; i < group->count; i++) {
    const output *field = &group->outputs[i];
    pl_value value;
    if (!pl_accumulated(query, field->kind, (pl_accumulator *)entry->data + i, &value) ||
        !pl_build_field(&out, field->name.text, field->name.length, value))
      return false;
  }
  return pl_build_finish(&out, document) && pl_emit(query, mark, &group->result, document);
}

static bool parse_output(pl_query *query, const pl_reader *field, output *out) {
  static const char *const names[] = {
      [PL_SUM] = "$sum",      [PL_AVERAGE] = "$avg",         [PL_LEAST] = "$min",
      [PL_GREATEST] = "$max", [PL_FIRST] = "$first",         [PL_LAST] = "$last",
      [PL_PUSH] = "$push",    [PL_ADD_TO_SET] = "$addToSet", [PL_MERGE_OBJECTS] = "$mergeObjects"};
  static const char unsupported[] =
      "$accumulator $bottom $bottomN $firstN $lastN $maxN $minN $stdDevPop $stdDevSamp $top $topN ";
  static const uint8_t one[4] = {1};
  const char *name = pl_first_key(field->value);
  pl_value argument = pl_get(field->value, name);
  out->name = (pl_path){field->key, field->key_length};
  if (!pl_check_name(query, out->name)) return false;
  if (name[0] != '$' || pl_count(field->value) != 1)
    return pl_refuse(query, "The field '%s' of $group must hold one accumulator", field->key);
  if (strcmp(name, "$count") == 0) {
    out->kind = PL_SUM;
    return pl_check_options(query, name, argument, "") &&
           pl_expression_compile(query, (pl_value){one, sizeof one, PL_INT32}, &out->argument);
  }
  for (size_t kind = 0; kind < PL_LENGTH(names); kind++) {
    if (strcmp(names[kind], name) != 0) continue;
    out->kind = (pl_accumulator_kind)kind;
    if (argument.type == PL_ARRAY) return pl_refuse(query, "The accumulator %s takes one argument", name);
    return pl_expression_compile(query, argument, &out->argument);
  }
  return pl_fail_unknown(query, "accumulator", name, unsupported);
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
  group_stage *group = pl_stage_add(pipeline, sizeof *group, group_next);
  if (!group) return false;
  group->groups.collator = query->collator;
  group->outputs = pl_new(query, pl_count(operand) * sizeof *group->outputs);
  if (!group->outputs || !parse_key(query, group, pl_get(operand, "_id"))) return false;
  for (pl_reader field = pl_read(operand); pl_next(&field);)
    if (!pl_key_is(&field, "_id") && !parse_output(query, &field, &group->outputs[group->count++]))
      return false;
  return true;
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
