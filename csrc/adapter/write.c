/* A service's update, patch and remove. */
#include "adapter/changes.h"
#include "adapter/checked_patch.h"
#include "adapter/ids.h"
#include "adapter/query.h"
#include "adapter/service.h"
#include "adapter/write_chosen.h"
#include "adapter/write_step.h"
#include "bson/writer.h"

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

/* A replacement has to carry the id in the type that is stored, which may be the text or its twin. So each is
 * tried in turn, the text first. */
static bool perform_replacement(pl_operation *operation) {
  const pl_arguments *given = &operation->given;
  const char *field = given->id_field;
  pl_id_storage twin_storage, new_storage;
  pl_value twin = pl_id_twin(given, given->id, twin_storage);
  pl_value ids[] = {given->id, twin}, filter;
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
  operation->call.reads_latest = true;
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
  if (operation->given.check.type != PL_MISSING) return pl_plan_checked_patch(operation);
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
  if (carries_id && pl_is_collated(operation)) /* the stored id may differ, as in case */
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
