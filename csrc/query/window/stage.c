/* The stage sorts by partition and `sortBy`, so that an index can give the order. */
#include <stdio.h>

#include "query/expression/operator.h"
#include "query/projection/tree.h"
#include "query/stage/stage.h"
#include "query/window/window.h"

/* A computed partition key waits in this field, to be sorted by. As on MongoDB, $$ROOT shows it. */
static const char key_field[] = "__plumage_partition_key";

typedef struct {
  pl_stage stage;
  pl_expression *key; /* NULL for a single partition */
  pl_partition partition;
  pl_buffer *rows;
  size_t count;
  pl_window_field *fields;
  pl_projection *projection;
  bool begun;
  pl_value upcoming; /* the first document of the next partition, which the input still holds */
  pl_slot partition_key;
} window_stage;

bool pl_column_value(pl_partition *partition, const pl_column *column, int64_t row, pl_value *value) {
  pl_assert(row >= 0 && row < partition->count);
  pl_query *query = partition->query;
  pl_cell *cell = &column->cells[row];
  if (!cell->known) {
    pl_arena mark = query->scratch;
    cell->known = pl_evaluate(query, column->expression, partition->rows[row], &cell->value) &&
                  pl_copy(&partition->memory, &partition->memory.arena, &cell->value);
    pl_arena_rewind(&query->scratch, mark);
  }
  *value = cell->value;
  return cell->known && pl_work_on(query, *value);
}

static bool is_in_partition(window_stage *self, pl_value document, bool *belongs) {
  pl_query *query = self->stage.query;
  pl_arena mark = query->scratch;
  pl_value key = PL_NULL_VALUE;
  if (self->key && !pl_evaluate(query, self->key, document, &key)) return false;
  if (key.type == PL_ARRAY)
    return pl_refuse(query, "The 'partitionBy' of $setWindowFields cannot be an array");
  if (pl_is_nullish(key)) key = PL_NULL_VALUE;
  if (self->partition.count == 0 && !pl_hold(query, &self->partition_key, key)) return false;
  *belongs = pl_compare(key, self->partition_key.value, query->collator) == 0;
  pl_arena_rewind(&query->scratch, mark);
  return true;
}

static bool add_cells(pl_partition *partition, pl_column *column) {
  if (!column->expression) return true;
  column->cells = pl_new(&partition->memory, (size_t)partition->count * sizeof *column->cells);
  return column->cells != NULL;
}

/* A bad `n` fails here, even if there are no documents. */
static bool begin(window_stage *self) {
  self->begun = true;
  for (pl_window_field *field = self->fields; field < self->fields + self->count; field++)
    if (!pl_group_start(self->stage.query, &field->function, PL_NO_VALUE, &field->state.group)) return false;
  return pl_pull(self->stage.input, &self->upcoming);
}

static bool read_partition(window_stage *self) {
  pl_partition *partition = &self->partition;
  pl_query_close(&partition->memory);
  partition->count = partition->current = 0;
  self->rows->length = 0;
  if (!self->begun && !begin(self)) return false;
  for (bool belongs; self->upcoming.type; partition->count++) {
    pl_value row = self->upcoming;
    if (!is_in_partition(self, row, &belongs)) return false;
    if (!belongs) break;
    if (!pl_copy(&partition->memory, &partition->memory.arena, &row)) return false;
    pl_buffer_add(self->rows, &row, sizeof row);
    if (!pl_check_buffer(partition->query, self->rows, PL_MAX_HELD) ||
        !pl_pull(self->stage.input, &self->upcoming))
      return false;
  }
  partition->rows = (pl_value *)(void *)self->rows->data;
  for (size_t i = 0; i < self->count; i++) {
    memset(&self->fields[i].state, 0, sizeof self->fields[i].state);
    if (!add_cells(partition, &self->fields[i].input)) return false;
  }
  return add_cells(partition, &partition->sort_key);
}

static bool window_next(pl_stage *stage, pl_value *document) {
  window_stage *self = (window_stage *)stage;
  pl_partition *partition = &self->partition;
  pl_query *query = stage->query;
  partition->memory.error = query->error; /* each fetch of a cursor has its own */
  if (partition->current == partition->count && !read_partition(self)) return false;
  *document = PL_NO_VALUE;
  if (partition->count == 0) return true;
  pl_arena mark = query->scratch;
  for (pl_window_field *field = self->fields; field < self->fields + self->count; field++)
    if (!field->compute(partition, field, &field->variable->value)) return false;
  bool ok = pl_projection_apply(self->projection, partition->rows[partition->current++], document);
  pl_arena_rewind(&query->scratch, mark);
  pl_arena_rewind(&partition->memory.scratch, (pl_arena){0});
  return ok;
}

/* The fields are set as by { $addFields: { path: "$$w0", ... } }. */
static bool parse_output(window_stage *self, pl_value output) {
  enum { NAME_SIZE = 24 };
  pl_query *query = self->stage.query;
  if (output.type != PL_DOCUMENT) return pl_refuse(query, "$setWindowFields needs an object as 'output'");
  pl_buffer *out = pl_new_buffer(query);
  self->fields = pl_new(query, pl_count(output) * sizeof *self->fields);
  if (!out || !self->fields) return false;
  for (pl_reader field = pl_read(output); pl_next(&field);)
    if (!pl_window_field_parse(&self->partition, field.value, &self->fields[self->count++])) return false;
  pl_variable *outer = query->variables;
  size_t start = pl_begin(out), index = 0;
  for (pl_reader field = pl_read(output); pl_next(&field); index++) {
    char *name = pl_new(query, NAME_SIZE);
    if (!name) return false;
    pl_put_string(out, field.key, name, (size_t)snprintf(name, NAME_SIZE, "$$w%zu", index));
    self->fields[index].variable = pl_declare(query, pl_path_of(name + 2));
    if (!self->fields[index].variable) return false;
  }
  pl_end(out, start);
  if (pl_check_buffer(query, out, PL_MAX_VALUE_SIZE))
    self->projection = pl_add_fields_compile(query, pl_written(out, start));
  query->variables = outer;
  return self->projection != NULL;
}

/* Sets *path to the field that holds the partition's key, and adds a stage to compute it if need be. */
static bool find_key(pl_pipeline *pipeline, pl_value source, pl_path *path) {
  pl_query *query = pipeline->query;
  pl_expression *key;
  if (!pl_expression_compile(query, source, &key)) return false;
  if (!key->op)
    return key->constant.type != PL_ARRAY ||
           pl_refuse(query, "The 'partitionBy' of $setWindowFields cannot be an array");
  if (source.type == PL_STRING && !key->variable) {
    *path = key->path;
    return path->text ||
           pl_refuse(query, "The 'partitionBy' of $setWindowFields cannot be the whole document");
  }
  *path = pl_path_of(key_field);
  /* $ifNull keeps a key that is an object from being read as fields to set. */
  pl_builder arguments = pl_build(query, PL_ARRAY);
  return pl_build_item(&arguments, source) && pl_build_item(&arguments, PL_NULL_VALUE) &&
         pl_build_finish(&arguments, &source) &&
         pl_with_field(query, PL_NO_VALUE, pl_path_of("$ifNull"), source, &source) &&
         pl_with_field(query, PL_NO_VALUE, *path, source, &source) &&
         pl_copy(query, &query->arena, &source) && pl_add_fields_stage(pipeline, source);
}

static bool add_sort(pl_pipeline *pipeline, pl_path key, pl_value sort) {
  pl_query *query = pipeline->query;
  uint8_t storage[8];
  pl_builder all = pl_build(query, PL_DOCUMENT);
  pl_value direction = key.text ? pl_find_part(sort, key) : PL_NO_VALUE;
  if (!direction.type) direction = pl_integer_value(1, storage);
  bool ok = !key.text || pl_build_field(&all, key.text, key.length, direction);
  for (pl_reader field = pl_read(sort); ok && pl_next(&field);)
    ok = (key.text && pl_part_is(key, field.key)) ||
         pl_build_field(&all, field.key, field.key_length, field.value);
  if (!ok || !pl_build_finish(&all, &sort) || !pl_copy(query, &query->arena, &sort)) return false;
  pl_reader upcoming = pipeline->upcoming;
  pipeline->upcoming = (pl_reader){0}; /* a later $limit must not cut this sort short */
  ok = pl_is_empty(sort) || pl_sort_stage(pipeline, sort);
  pipeline->upcoming = upcoming;
  return ok;
}

static void close_memory(void *memory) {
  pl_query_close(memory);
}

static bool remove_key(pl_pipeline *pipeline) {
  pl_query *query = pipeline->query;
  pl_value name;
  char *text = pl_build_string(query, strlen(key_field), &name);
  if (text) memcpy(text, key_field, sizeof key_field);
  return text && pl_copy(query, &query->arena, &name) && pl_unset_stage(pipeline, name);
}

bool pl_set_window_fields_stage(pl_pipeline *pipeline, pl_value operand) {
  pl_query *query = pipeline->query;
  pl_value partition_by = pl_get(operand, "partitionBy"), sort = pl_get(operand, "sortBy");
  pl_path key = {0};
  if (sort.type == PL_NULL) sort = PL_NO_VALUE;
  if (!pl_check_options(query, "$setWindowFields", operand, "partitionBy sortBy output ") ||
      (partition_by.type && !find_key(pipeline, partition_by, &key)) || !add_sort(pipeline, key, sort))
    return false;
  /* As on MongoDB, the helping stages count toward the limit of a pipeline's length. */
  if (!pl_count_stages(query, key.text == key_field ? 3 : key.text || sort.type)) return false;
  window_stage *self = pl_stage_add(pipeline, sizeof *self, window_next);
  if (!self) return false;
  pl_partition *partition = &self->partition;
  partition->query = query;
  partition->feeds_stages = pl_feeds_stages(pipeline);
  partition->memory = pl_query_within(query, NULL);
  self->rows = pl_new_buffer(query);
  return self->rows && pl_defer(query, close_memory, &partition->memory) &&
         pl_sort_order_parse(query, sort, &partition->order) &&
         (!key.text || pl_field_expression(query, key, &self->key)) &&
         (partition->order.count != 1 ||
          pl_field_expression(query, partition->order.paths[0], &partition->sort_key.expression)) &&
         parse_output(self, pl_get(operand, "output")) && (key.text != key_field || remove_key(pipeline));
}
