/* From a record to the next one, and the rules that every record obeys. */
#include "bson/object_id.h"
#include "query/update/change.h"

static bool check_id(pl_query *query, pl_value id) {
  if (id.type == PL_ARRAY || id.type == PL_REGEX || id.type == PL_UNDEFINED)
    return pl_refuse(query, "An _id cannot be of type %s", pl_type_name(id.type));
  for (pl_reader field = pl_read(id); pl_next(&field);)
    if (field.key[0] == '$' && !pl_is_listed("$ref $id $db ", field.key))
      return pl_refuse(query, "A field of an _id cannot start with $");
  return true;
}

/* Writes `next` out with its _id first. `before` is the record that it came from. */
static bool finish(pl_update *update, pl_value before, pl_value next, pl_value *result) {
  pl_query *query = update->query;
  uint8_t generated[PL_OBJECT_ID_SIZE];
  pl_value old_id = pl_get(before, "_id"), id = pl_get(next, "_id");
  bool replaces = update->replacement.type || update->pipeline;
  if (!id.type && replaces) id = old_id;
  bool same_id = replaces ? pl_compare(old_id, id, NULL) == 0 : pl_identical(old_id, id);
  if (old_id.type && !same_id) return pl_refuse(query, "The _id of a record cannot change");
  if (!id.type) id = pl_object_id_generate(generated);
  if (!check_id(query, id)) return false;
  if (pl_nests_deeper(next, PL_MAX_DEPTH) && !pl_nests_deeper(before, PL_MAX_DEPTH))
    return pl_refuse(query, "The record would be nested deeper than %d levels", PL_MAX_DEPTH);
  pl_buffer_reset(update->out);
  size_t start = pl_begin(update->out);
  pl_put(update->out, "_id", id);
  for (pl_reader field = pl_read(next); pl_next(&field);) {
    if (field.key[0] == '$' && !update->inserting && !update->pipeline && !pl_get(before, field.key).type)
      return pl_refuse(query, "The field name '%s' may not start with $", field.key);
    if (!pl_key_is(&field, "_id")) pl_put_field(update->out, &field);
  }
  pl_end(update->out, start);
  *result = pl_written(update->out, start);
  return pl_check_buffer(query, update->out, PL_MAX_DOCUMENT_SIZE);
}

/* Copies the tree with the index that the filter matched in place of each $. */
static bool resolve_position(pl_update *update, pl_node *resolved) {
  pl_matcher *matcher = update->matcher;
  bool matches = false;
  if (!update->inserting && !pl_matcher_test(matcher, update->document, &matches)) return false;
  if (matches && matcher->position_is_ambiguous)
    return pl_unsupported(update->query, "%s", "the positional $ where the filter can mean several items");
  if (!matches || !matcher->position)
    return pl_refuse(update->query, "The positional $ needs a filter that matches an item of an array");
  return pl_node_merge(update->query, resolved, &update->root, matcher->position);
}

static bool change(pl_update *update, pl_value document, pl_value *result) {
  pl_value next = update->replacement;
  pl_node resolved = {0};
  update->document = document;
  if (update->pipeline && !pl_pipeline_next(update->pipeline, &next)) return false;
  if (update->has_position && !resolve_position(update, &resolved)) return false;
  if (!next.type && !pl_node_apply(update, update->has_position ? &resolved : &update->root, document, &next))
    return false;
  /* MongoDB compares before it puts back a missing _id, or moves it to the front. */
  if (update->replacement.type || update->pipeline) update->counts_as_change = !pl_identical(document, next);
  update->produced = next;
  return finish(update, document, next, result);
}

bool pl_update_apply(pl_update *update, pl_value document, pl_value *result, bool *modified) {
  pl_arena mark = update->query->scratch;
  update->inserting = update->counts_as_change = false;
  bool ok = change(update, document, result);
  *modified = ok && (update->counts_as_change || !pl_identical(document, *result));
  pl_arena_rewind(&update->query->scratch, mark);
  return ok;
}

bool pl_update_apply_and_describe(pl_update *update, pl_value document, pl_value *result, bool *modified,
                                  pl_value *description) {
  *description = PL_NO_VALUE;
  if (!update->description) update->description = pl_description_new(update->query);
  if (!update->description) return false;
  pl_description_reset(update->description);
  if (!pl_update_apply(update, document, result, modified)) return false;
  if (!*modified || update->replacement.type) return true;
  return update->pipeline
             ? pl_describe_difference(update->description, document, update->produced, description)
             : pl_description_finish(update->description, true, description);
}

bool pl_update_upsert(pl_update *update, pl_value *result) {
  pl_arena mark = update->query->scratch;
  pl_value seed;
  update->inserting = true;
  bool ok = pl_upsert_seed(update, &seed) && change(update, seed, result);
  pl_arena_rewind(&update->query->scratch, mark);
  return ok;
}
