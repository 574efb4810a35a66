#include "adapter/changes.h"

#include "adapter/ids.h"
#include "adapter/query.h"
#include "bson/writer.h"

bool pl_has_operators(pl_value data) {
  for (pl_reader field = pl_read(data); pl_next(&field);)
    if (field.key[0] == '$') return true;
  return false;
}

static bool check_keeps_ids(pl_operation *operation, const char *path) {
  if (!pl_is_within_id(&operation->given, path)) return true;
  return pl_fail(&operation->error, PL_BAD_REQUEST, "The id cannot be changed, as '%.100s' would be", path);
}

static bool check_operator(pl_operation *operation, const pl_reader *operator) {
  if (operator->value.type != PL_DOCUMENT)
    return pl_fail(&operation->error, PL_BAD_REQUEST, "%.100s takes a table of fields", operator->key);
  if (pl_key_is(operator, "$set") || pl_key_is(operator, "$setOnInsert")) return true;
  for (pl_reader field = pl_read(operator->value); pl_next(&field);) {
    bool renames = pl_key_is(operator, "$rename") && field.value.type == PL_STRING;
    if (!check_keeps_ids(operation, field.key) ||
        (renames && !check_keeps_ids(operation, pl_string(field.value))))
      return false;
  }
  return true;
}

/* Clients send back whole records, so an id among the fields to set is ignored instead of refused. */
static bool put_fields_to_set(pl_operation *operation, pl_buffer *out, pl_value fields, bool skip_operators) {
  for (pl_reader field = pl_read(fields); pl_next(&field);) {
    if ((skip_operators && field.key[0] == '$') || pl_is_id_field(&operation->given, field.key)) continue;
    if (!check_keeps_ids(operation, field.key)) return false;
    pl_put_field(out, &field);
  }
  return true;
}

/* Ends the operator whose key began at `key_at`, or removes it if it has no fields. */
static void end_operator(pl_buffer *out, size_t key_at, size_t start) {
  if (out->length == start + 4)
    out->length = key_at;
  else
    pl_end(out, start);
}

/* The value that the query says a field is equal to, if it says so. */
static pl_value equal_value(pl_value query, const char *field) {
  pl_value value = pl_get(query, field);
  if (value.type == PL_DOCUMENT) value = pl_get(value, "$eq");
  for (pl_reader part = pl_read(pl_get(query, "$and")); value.type == PL_MISSING && pl_next(&part);)
    value = equal_value(part.value, field);
  return value;
}

/* Writes the fields of $setOnInsert, and the id of an upsert's new record. A store copies the id from the
 * filter only if it is a plain equality there, and an id with a twin (ids.h) has become an $in. */
static void put_fields_to_insert(const pl_operation *operation, pl_buffer *out) {
  const pl_arguments *given = &operation->given;
  const char *field = given->id_field;
  pl_value on_insert = pl_get(given->data, "$setOnInsert");
  pl_value id = pl_is_single(operation) ? given->id : equal_value(given->query, field);
  bool named = id.type != PL_MISSING && id.type != PL_DOCUMENT;
  if (!named) id = pl_get(given->data, field);
  pl_put_fields(out, on_insert);
  if (!given->upsert || pl_get(on_insert, field).type != PL_MISSING) return;
  pl_id_storage storage;
  if (id.type != PL_MISSING && !pl_is_container(id))
    pl_put(out, field, pl_id_to_store(given, field, id, storage));
  else if (pl_has_custom_id(given))
    pl_put_new_id(out, field);
}

bool pl_plan_operators(pl_operation *operation) {
  pl_value data = operation->given.data;
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_UPDATE);
  pl_begin(out);
  for (pl_reader field = pl_read(data); pl_next(&field);) {
    if (field.key[0] != '$') continue;
    if (!check_operator(operation, &field)) return false;
    if (!pl_key_is(&field, "$set") && !pl_key_is(&field, "$setOnInsert")) pl_put_field(out, &field);
  }
  size_t key_at = out->length, start = pl_begin_field(out, PL_DOCUMENT, "$setOnInsert");
  put_fields_to_insert(operation, out);
  end_operator(out, key_at, start);

  key_at = out->length;
  start = pl_begin_field(out, PL_DOCUMENT, "$set");
  if (!put_fields_to_set(operation, out, data, true) ||
      !put_fields_to_set(operation, out, pl_get(data, "$set"), false))
    return false;
  /* To a store, an upsert with no operator at all would be a replacement. */
  operation->given.upsert ? pl_end(out, start) : end_operator(out, key_at, start);
  return pl_slot_end(operation, PL_SLOT_UPDATE, &operation->plan.update);
}

bool pl_plan_replacement(pl_operation *operation, const char *field, pl_value id) {
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_UPDATE);
  pl_begin(out);
  pl_put(out, field, id);
  for (pl_reader each = pl_read(operation->given.data); pl_next(&each);)
    if (!pl_is_id_field(&operation->given, each.key)) pl_put_field(out, &each);
  return pl_slot_end(operation, PL_SLOT_UPDATE, &operation->plan.update);
}
