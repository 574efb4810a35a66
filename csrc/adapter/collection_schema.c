/* Indexes, and whole collections and databases. */
#include "adapter/collection.h"
#include "base/number.h"

static bool create_index(pl_operation *operation) {
  if (!pl_methods(operation)->create_index(&operation->call, operation->plan.update)) return false;
  pl_buffer *out = &operation->rows.bytes;
  size_t start = pl_begin(out);
  pl_put(out, "name", pl_get(operation->plan.update, "name"));
  pl_put_boolean(out, "created_collection", operation->call.created_collection);
  pl_put_boolean(out, "created_index", operation->call.created_index);
  pl_end(out, start);
  operation->rows.count++;
  return true;
}

/* Writes the name that MongoDB gives an index by default, such as "a_1_b_-1". */
static void add_index_name(pl_buffer *out, pl_value keys) {
  for (pl_reader field = pl_read(keys); pl_next(&field);) {
    char number[PL_NUMBER_SIZE] = "";
    int64_t direction;
    if (pl_to_integer(field.value, &direction)) pl_format_integer(direction, number);
    if (out->length > 0) pl_buffer_add_byte(out, '_');
    pl_buffer_add_text(out, field.key);
    pl_buffer_add_byte(out, '_');
    pl_buffer_add_text(out, field.value.type == PL_STRING ? pl_string(field.value) : number);
  }
}

bool pl_plan_create_index(pl_operation *operation) {
  pl_value keys = operation->given.data, options = operation->given.options;
  if (keys.type != PL_DOCUMENT || pl_is_empty(keys))
    return pl_fail(&operation->error, PL_MISTAKE, "An index needs keys, such as { email = 1 }");
  pl_value given_name = pl_get(options, "name");
  if (given_name.type == PL_STRING && strcmp(pl_string(given_name), "*") == 0)
    return pl_fail(&operation->error, PL_MISTAKE, "An index cannot be named '*', which stands for all");
  pl_buffer *name = pl_slot_begin(operation, PL_SLOT_STEP_VALUE),
            *out = pl_slot_begin(operation, PL_SLOT_UPDATE);
  add_index_name(name, keys);
  pl_begin(out);
  pl_put(out, "key", keys);
  if (given_name.type == PL_MISSING) pl_put_string(out, "name", (const char *)name->data, name->length);
  pl_put_fields(out, options);
  out->failed |= name->failed;
  operation->call.options = (pl_value){0};
  return pl_slot_end(operation, PL_SLOT_UPDATE, &operation->plan.update) &&
         pl_set_plan(operation, PL_ACCESS_WRITE, create_index, PL_RESULT_RECORD);
}

static bool drop(pl_operation *operation) {
  return pl_methods(operation)->drop(&operation->call);
}

bool pl_plan_drop(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_WRITE, drop, PL_RESULT_NONE);
}

static bool list_indexes(pl_operation *operation) {
  return pl_methods(operation)->list_indexes(&operation->call, &operation->rows);
}

bool pl_plan_list_indexes(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_READ_ONCE, list_indexes, PL_RESULT_INDEXES);
}

static bool check_name(pl_operation *operation) {
  pl_value name = operation->given.data;
  return (name.type == PL_STRING && strlen(pl_string(name)) == pl_string_length(name)) ||
         pl_fail(&operation->error, PL_MISTAKE, "A name must be a string without NUL");
}

static bool drop_index(pl_operation *operation) {
  return pl_methods(operation)->drop_index(&operation->call, pl_string(operation->given.data));
}

bool pl_plan_drop_index(pl_operation *operation) {
  return check_name(operation) && pl_set_plan(operation, PL_ACCESS_WRITE, drop_index, PL_RESULT_NONE);
}

static bool rename_collection(pl_operation *operation) {
  bool drop_target = pl_is_true(pl_get(operation->given.options, "dropTarget"));
  return pl_methods(operation)->rename(&operation->call, pl_string(operation->given.data), drop_target);
}

bool pl_plan_rename(pl_operation *operation) {
  if (!check_name(operation)) return false;
  if (strcmp(pl_string(operation->given.data), operation->call.collection) == 0)
    return pl_fail(&operation->error, PL_MISTAKE, "A collection cannot be renamed to its own name");
  return pl_set_plan(operation, PL_ACCESS_WRITE, rename_collection, PL_RESULT_NONE);
}

static bool list_collections(pl_operation *operation) {
  return pl_methods(operation)->list_collections(&operation->call, &operation->rows);
}

bool pl_plan_list_collections(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_READ_ONCE, list_collections, PL_RESULT_LIST);
}

static bool drop_database(pl_operation *operation) {
  return pl_methods(operation)->drop_database(&operation->call);
}

bool pl_plan_drop_database(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_WRITE, drop_database, PL_RESULT_NONE);
}
