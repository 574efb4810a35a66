#include "query/accumulator.h"

#include "query/value/builder.h"

/* A circular list, so that one pointer to the last item also gives the first. */
typedef struct pl_pushed {
  struct pl_pushed *next;
  pl_value value;
} pushed;

static pl_arena *arena_for(pl_query *query, bool lasting) {
  return lasting ? &query->arena : &query->scratch;
}

static bool choose(pl_query *query, pl_slot *slot, pl_value value, bool lasting) {
  if (lasting) return pl_hold(query, slot, value);
  slot->value = value;
  return true;
}

static bool push(pl_query *query, pl_accumulator *state, pl_value value, bool lasting) {
  pushed *item = pl_take(query, arena_for(query, lasting), sizeof *item), *last = state->last_pushed;
  if (!item) return false;
  *item = (pushed){last ? last->next : item, value};
  if (last) last->next = item;
  state->last_pushed = item;
  return !lasting || pl_copy(query, &query->arena, &item->value);
}

static pl_entry *add_member(pl_query *query, pl_map *members, pl_value key, bool lasting) {
  size_t count = members->count;
  pl_entry *entry = pl_map_add(query, arena_for(query, lasting), members, key);
  if (entry && lasting && members->count > count && !pl_copy(query, &query->arena, &entry->key)) return NULL;
  return entry;
}

static bool merge(pl_query *query, pl_map *fields, pl_value document, bool lasting) {
  if (pl_is_nullish(document)) return true;
  if (document.type != PL_DOCUMENT)
    return pl_refuse(query, "$mergeObjects needs objects, not %s", pl_type_name(document.type));
  for (pl_reader field = pl_read(document); pl_next(&field);) {
    pl_entry *entry = add_member(query, fields, pl_name_key(field.key, field.key_length), lasting);
    if (!entry) return false;
    if (!entry->data) {
      entry->data = pl_take(query, arena_for(query, lasting), sizeof(pl_slot));
      if (!entry->data) return false;
      *(pl_slot *)entry->data = (pl_slot){0};
    }
    if (!choose(query, entry->data, field.value, lasting)) return false;
  }
  return true;
}

bool pl_accumulate(pl_query *query, pl_accumulator_kind kind, pl_accumulator *state, pl_value value,
                   bool lasting) {
  switch (kind) {
    case PL_SUM:
    case PL_AVERAGE:
      if (!pl_is_number(value)) return true;
      state->count++;
      return pl_sum_add(query, &state->sum, value);
    case PL_LEAST:
    case PL_GREATEST:
      if (pl_is_nullish(value)) return true;
      if (state->count++ > 0) {
        int order = pl_compare(value, state->chosen.value, query->collator);
        if (kind == PL_LEAST ? order >= 0 : order <= 0) return true;
      }
      return choose(query, &state->chosen, value, lasting);
    case PL_FIRST: return state->count++ > 0 || choose(query, &state->chosen, value, lasting);
    case PL_LAST: return choose(query, &state->chosen, value, lasting);
    case PL_PUSH: return value.type == PL_MISSING || push(query, state, value, lasting);
    case PL_ADD_TO_SET:
      state->members.collator = query->collator;
      return value.type == PL_MISSING || add_member(query, &state->members, value, lasting);
    default: return merge(query, &state->members, value, lasting);
  }
}

static bool list_pushed(pl_query *query, const pushed *last, pl_value *result) {
  pl_builder list = pl_build(query, PL_ARRAY);
  for (const pushed *item = last ? last->next : NULL; item; item = item == last ? NULL : item->next)
    if (!pl_build_item(&list, item->value)) return false;
  return pl_build_finish(&list, result);
}

static bool list_members(pl_query *query, const pl_map *members, pl_type type, pl_value *result) {
  pl_builder all = pl_build(query, type);
  for (const pl_entry *entry = members->first; entry; entry = entry->next) {
    bool ok = type == PL_ARRAY ? pl_build_item(&all, entry->key)
                               : pl_build_field(&all, (const char *)entry->key.data, entry->key.size,
                                                ((const pl_slot *)entry->data)->value);
    if (!ok) return false;
  }
  return pl_build_finish(&all, result);
}

bool pl_accumulated(pl_query *query, pl_accumulator_kind kind, const pl_accumulator *state,
                    pl_value *result) {
  switch (kind) {
    case PL_SUM: return pl_sum_value(query, &state->sum, result);
    case PL_AVERAGE: return pl_sum_average(query, &state->sum, state->count, result);
    case PL_PUSH: return list_pushed(query, state->last_pushed, result);
    case PL_ADD_TO_SET: return list_members(query, &state->members, PL_ARRAY, result);
    case PL_MERGE_OBJECTS: return list_members(query, &state->members, PL_DOCUMENT, result);
    default: *result = state->chosen.value.type ? state->chosen.value : PL_NULL_VALUE; return true;
  }
}
