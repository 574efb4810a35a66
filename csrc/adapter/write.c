/* update, patch and remove. */
#include "adapter/write.h"

#include "adapter/changes.h"
#include "adapter/ids.h"
#include "adapter/query.h"
#include "adapter/read.h"
#include "adapter/service.h"
#include "bson/writer.h"

bool pl_write_first(pl_operation *operation, pl_value filter, bool upsert) {
  pl_write_request request = {.filter = filter,
                              .update = operation->plan.update,
                              .projection = operation->plan.projection,
                              .upsert = upsert};
  return pl_methods(operation)->find_and_modify(&operation->call, &request, &operation->rows);
}

static bool has_positional_path(pl_value update) {
  for (pl_reader operator= pl_read(update); pl_next(&operator);)
    for (pl_reader field = pl_read(operator.value); pl_next(&field);)
      if (strstr(field.key, ".$")) return true;
  return false;
}

/* A collation may take two ids for the same, but has no say in a pattern. */
static void put_exact_text(pl_buffer *out, pl_value text) {
  size_t start = pl_begin_field(out, PL_DOCUMENT, "_id");
  pl_put(out, "$eq", text);
  pl_put_key(out, PL_REGEX, "$regex", strlen("$regex"));
  pl_buffer_add_byte(out, '^');
  for (size_t i = 0; i < pl_string_length(text); i++) {
    uint8_t byte = (uint8_t)pl_string(text)[i];
    if (strchr("\\^$.|?*+()[{", byte)) pl_buffer_add_byte(out, '\\'); /* a NUL too */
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

/* The query may be as long as the list of records, so a write repeats only what it must. */
bool pl_still_chosen(pl_operation *operation, pl_value ids, pl_value *filter) {
  bool collated = pl_is_collated(operation);
  bool needs_query =
      pl_may_stop_matching(operation) || collated || has_positional_path(operation->plan.update);
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_STEP_FILTER);
  pl_begin(out);
  collated &&ids.type == PL_STRING ? put_exact_text(out, ids) : pl_put(out, "_id", ids);
  /* After other stages, the query is about their output, and says nothing of a stored record. */
  if (needs_query && pl_query_comes_first(operation)) {
    size_t list = pl_begin_field(out, PL_ARRAY, "$and"), start = pl_begin_item(out, PL_DOCUMENT, 0);
    for (pl_reader field = pl_read(operation->plan.filter); pl_next(&field);)
      if (!pl_is_id_field(&operation->given, field.key)) pl_put_field(out, &field);
    pl_end(out, start);
    pl_end(out, list);
  }
  return pl_slot_end(operation, PL_SLOT_STEP_FILTER, filter);
}

static bool filter_with_id(pl_operation *operation, pl_value id, pl_value *filter) {
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_STEP_FILTER);
  pl_begin(out);
  pl_put(out, operation->given.id_field, id);
  size_t start = pl_begin_field(out, PL_ARRAY, "$and");
  pl_put_item(out, 0, operation->plan.filter);
  pl_end(out, start);
  return pl_slot_end(operation, PL_SLOT_STEP_FILTER, filter);
}

static bool found(pl_operation *operation) {
  return operation->rows.count > 0 || pl_fail_not_found(operation);
}

static bool perform_one(pl_operation *operation) {
  return pl_write_first(operation, operation->plan.filter, operation->given.upsert) && found(operation);
}

static bool perform_one_chosen(pl_operation *operation) {
  return pl_write_chosen(operation) && found(operation);
}

/* A replacement has to carry the id, in the type that is stored. Text may stand for either of two, so each is
 * tried in turn, the likelier first. */
static bool perform_replacement(pl_operation *operation) {
  const pl_arguments *given = &operation->given;
  const char *field = given->id_field;
  pl_id_storage twin_storage, new_storage;
  pl_value twin = pl_id_twin(given, given->id, twin_storage);
  bool text_first = twin.type == PL_OBJECT_ID && pl_has_custom_id(given);
  pl_value ids[] = {text_first ? given->id : twin, text_first ? twin : given->id}, filter;
  for (size_t i = 0; i < 2 && operation->rows.count == 0; i++)
    if (ids[i].type != PL_MISSING &&
        !(pl_plan_replacement(operation, field, ids[i]) && filter_with_id(operation, ids[i], &filter) &&
          pl_write_first(operation, filter, false)))
      return false;
  if (operation->rows.count > 0 || !given->upsert) return found(operation);
  return pl_plan_replacement(operation, field, pl_id_to_store(given, field, given->id, new_storage)) &&
         pl_write_first(operation, operation->plan.filter, true);
}

static bool plan_write(pl_operation *operation, bool takes_data) {
  pl_value id = operation->given.id, data = operation->given.data;
  operation->call.access = PL_ACCESS_WRITE;
  operation->plan.perform = id.type == PL_NULL                             ? pl_write_chosen
                            : operation->given.pipeline.type != PL_MISSING ? perform_one_chosen
                                                                           : perform_one;
  operation->plan.result = id.type == PL_NULL ? PL_RESULT_LIST : PL_RESULT_RECORD;
  if (id.type != PL_NULL && !pl_check_id(id, &operation->error)) return false;
  if (takes_data && data.type != PL_DOCUMENT)
    return pl_fail(&operation->error, PL_BAD_REQUEST, "The data must be a table with string keys, not %s",
                   pl_type_name(data.type));
  return pl_plan_query(operation);
}

bool pl_plan_patch(pl_operation *operation) {
  if (!plan_write(operation, true) || !pl_plan_operators(operation)) return false;
  if (!pl_is_empty(operation->plan.update)) return true;
  return pl_is_single(operation) ? pl_plan_get(operation) : pl_plan_find(operation);
}

bool pl_plan_update(pl_operation *operation) {
  const pl_arguments *given = &operation->given;
  if (given->id.type == PL_NULL || given->data.type == PL_ARRAY)
    return pl_fail(&operation->error, PL_BAD_REQUEST,
                   "You can not replace multiple instances. Did you mean 'patch'?");
  if (pl_has_operators(given->data)) return pl_plan_patch(operation);
  if (!plan_write(operation, true)) return false;
  pl_id_storage storage;
  bool carries_id = pl_has_custom_id(given) || given->upsert;
  if (carries_id && pl_is_collated(operation)) /* the stored id may be spelt otherwise */
    operation->plan.perform = perform_one_chosen;
  else if (carries_id && given->pipeline.type == PL_MISSING &&
           pl_id_twin(given, given->id, storage).type != PL_MISSING)
    operation->plan.perform = perform_replacement;
  return pl_plan_replacement(operation, given->id_field,
                             carries_id ? pl_id_to_store(given, given->id_field, given->id, storage)
                                        : (pl_value){0});
}

bool pl_plan_remove(pl_operation *operation) {
  operation->given.upsert = false;
  return plan_write(operation, false);
}
