#include "adapter/write_step.h"

#include "adapter/changes.h"
#include "adapter/id_conflicts.h"
#include "adapter/ids.h"
#include "adapter/padding.h"
#include "adapter/read.h"
#include "bson/writer.h"

/* The fields, ids among them, that an upsert gives a new record beside those of its filter. */
static pl_value fields_to_insert(pl_value update) {
  return pl_has_operators(update) ? pl_get(update, "$setOnInsert") : update;
}

bool pl_write_first(pl_operation *operation, pl_value filter, bool upsert) {
  const pl_operation_plan *plan = &operation->plan;
  pl_id_storage storage;
  bool has_twin = pl_id_twin(&operation->given, operation->given.id, storage).type != PL_MISSING;
  pl_write_request request = {.filter = filter,
                              .update = plan->update,
                              .sort = has_twin ? plan->sort : (pl_value){0},
                              .projection = plan->projection};
  const char *taken_field = NULL;
  if (!pl_check_padding(operation, filter) ||
      (upsert && !pl_find_taken_id(operation, fields_to_insert(plan->update), &taken_field)))
    return false;
  request.upsert = upsert && !taken_field;
  size_t count = operation->rows.count;
  if (!pl_methods(operation)->find_and_modify(&operation->call, &request, &operation->rows)) return false;
  if (!taken_field || operation->rows.count > count) return true;
  pl_set_duplicate_key(&operation->error, taken_field);
  return false;
}

bool pl_write_all(pl_operation *operation, pl_value filter, pl_write_result *result) {
  pl_write_request request = {.filter = filter, .update = operation->plan.update, .many = true};
  return pl_check_padding(operation, filter) &&
         pl_methods(operation)->write(&operation->call, &request, result);
}

static bool has_positional_path(pl_value update) {
  for (pl_reader operator= pl_read(update); pl_next(&operator);)
    for (pl_reader field = pl_read(operator.value); pl_next(&field);)
      if (strstr(field.key, ".$")) return true;
  return false;
}

/* Writes a condition for exactly this _id. Under a collation, $eq may also match another id, such as "A" for
 * "a", so a $regex is added, which ignores collations. */
static void put_exact_text(pl_buffer *out, pl_value text) {
  size_t start = pl_begin_field(out, PL_DOCUMENT, "_id");
  pl_put(out, "$eq", text);
  pl_put_key(out, PL_REGEX, "$regex", strlen("$regex"));
  pl_buffer_add_byte(out, '^');
  for (size_t i = 0; i < pl_string_length(text); i++) {
    uint8_t byte = (uint8_t)pl_string(text)[i];
    if (strchr("\\^$.|?*+()[{", byte)) pl_buffer_add_byte(out, '\\'); /* strchr also finds a NUL */
    byte ? pl_buffer_add_byte(out, byte) : pl_buffer_add_text(out, "x00");
  }
  pl_buffer_add(out, "\\z\0", 4); /* and no flags */
  pl_end(out, start);
}

bool pl_may_stop_matching(const pl_operation *operation) {
  if (pl_methods(operation)->writes_alone || pl_in_transaction(&operation->call)) return false;
  for (pl_reader field = pl_read(operation->plan.filter); pl_next(&field);)
    if (!pl_is_id_field(&operation->given, field.key)) return true;
  return false;
}

/* The query may be as large as the list of chosen records, so it is repeated in each write only if needed. */
bool pl_still_chosen(pl_operation *operation, pl_value ids, pl_value *filter) {
  bool collated = pl_is_collated(operation);
  bool needs_query =
      pl_may_stop_matching(operation) || collated || has_positional_path(operation->plan.update);
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_STEP_FILTER);
  pl_begin(out);
  collated &&ids.type == PL_STRING ? put_exact_text(out, ids) : pl_put(out, "_id", ids);
  /* A query that follows other stages tests their output, so it cannot be applied to a stored record. */
  if (needs_query && pl_query_comes_first(operation)) {
    size_t list = pl_begin_field(out, PL_ARRAY, "$and"), start = pl_begin_item(out, PL_DOCUMENT, 0);
    for (pl_reader field = pl_read(operation->plan.filter); pl_next(&field);)
      if (!pl_is_id_field(&operation->given, field.key)) pl_put_field(out, &field);
    pl_end(out, start);
    pl_end(out, list);
  }
  return pl_slot_end(operation, PL_SLOT_STEP_FILTER, filter);
}
