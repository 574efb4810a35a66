/* The operators that set, count and remove fields. */
#include "query/update/change.h"
#include "query/value/arithmetic.h"

enum { KEEP_LESS = -1, KEEP_GREATER = 1 };

static bool set(pl_update *update, const pl_change *change, pl_value *value) {
  (void)update;
  *value = change->operand;
  return true;
}

static bool unset(pl_update *update, const pl_change *change, pl_value *value) {
  (void)change;
  update->counts_as_change = true; /* even for an item that is null already */
  *value = PL_NO_VALUE;
  return true;
}

static bool parse_number(pl_query *query, pl_change *change) {
  return pl_is_number(change->operand) ||
         pl_refuse(query, "%s needs a number for '%s'", change->op->name, change->path);
}

static bool calculate(pl_update *update, const pl_change *change, pl_value *value) {
  pl_query *query = update->query;
  const char *name = change->op->name;
  pl_math operation = (pl_math)change->op->variant;
  uint8_t zero[8];
  pl_value old = value->type ? *value : pl_integer_value(0, zero), result;
  if (operation == PL_ADD && !value->type) return set(update, change, value);
  if (!pl_is_number(old))
    return pl_refuse(query, "%s cannot change '%s', which is of type %s", name, change->path,
                     pl_type_name(old.type));
  if (!pl_calculate(query, operation, change->operand, old, &result)) return false;
  if (result.type == PL_DOUBLE && pl_wider(old.type, change->operand.type) != PL_DOUBLE)
    return pl_refuse(query, "%s takes '%s' out of the range of an int64", name, change->path);
  /* An equal result leaves the old bytes, so 0 keeps its sign and 1.0 its places. */
  if (result.type == value->type && !pl_is_nan(result) && pl_compare(result, old, NULL) == 0) return true;
  update->counts_as_change = true;
  *value = result;
  return true;
}

static bool is_integer(pl_value value) {
  return value.type == PL_INT32 || value.type == PL_INT64;
}

static bool parse_bits(pl_query *query, pl_change *change) {
  bool ok = change->operand.type == PL_DOCUMENT && !pl_is_empty(change->operand);
  for (pl_reader step = pl_read(change->operand); ok && pl_next(&step);)
    ok = pl_is_listed("and or xor ", step.key) && is_integer(step.value);
  return ok || pl_refuse(query, "$bit needs 'and', 'or' or 'xor' with an integer for '%s'", change->path);
}

static bool change_bits(pl_update *update, const pl_change *change, pl_value *value) {
  pl_query *query = update->query;
  if (value->type && !is_integer(*value))
    return pl_refuse(query, "$bit cannot change '%s', which is of type %s", change->path,
                     pl_type_name(value->type));
  pl_type type = pl_wider(value->type, PL_INT32);
  uint64_t bits = value->type ? (uint64_t)pl_integer(*value) : 0;
  for (pl_reader step = pl_read(change->operand); pl_next(&step);) {
    uint64_t mask = (uint64_t)pl_integer(step.value);
    bits = pl_key_is(&step, "and") ? bits & mask : pl_key_is(&step, "or") ? bits | mask : bits ^ mask;
    type = pl_wider(type, step.value.type);
  }
  uint8_t storage[8];
  *value = pl_typed_integer(type, (int64_t)bits, storage);
  return pl_copy(query, &query->scratch, value);
}

static bool keep_extreme(pl_update *update, const pl_change *change, pl_value *value) {
  int order = pl_compare(change->operand, *value, update->query->collator);
  if (!value->type || (change->op->variant == KEEP_LESS ? order < 0 : order > 0)) *value = change->operand;
  return true;
}

static bool parse_current_date(pl_query *query, pl_change *change) {
  pl_value type = pl_count(change->operand) == 1 ? pl_get(change->operand, "$type") : PL_NO_VALUE;
  const char *name = change->operand.type == PL_BOOLEAN ? "date"
                     : type.type == PL_STRING           ? pl_string(type)
                                                        : "";
  if (strcmp(name, "timestamp") == 0) return pl_unsupported(query, "%s", "$currentDate as a timestamp");
  if (strcmp(name, "date") != 0) return pl_refuse(query, "$currentDate needs true or { $type: 'date' }");
  uint8_t *storage = pl_new(query, 8);
  if (storage) change->operand = pl_typed_integer(PL_DATE, pl_now(query), storage);
  return storage != NULL;
}

static bool is_positional(pl_path part) {
  return pl_part_is(part, "$") || pl_names_items(part);
}

static bool parse_rename(pl_query *query, pl_change *change) {
  pl_value target = change->operand;
  if (target.type != PL_STRING || strlen(pl_string(target)) != pl_string_length(target))
    return pl_refuse(query, "$rename needs a new name for '%s'", change->path);
  if (pl_path_count(pl_path_of(change->path), is_positional) +
      pl_path_count(pl_path_of(pl_string(target)), is_positional))
    return pl_refuse(query, "$rename cannot take a positional path");
  return true;
}

static bool take_renamed(pl_update *update, const pl_change *change, pl_value *value) {
  pl_value source = update->document;
  for (pl_path path = {(const char *)change->operand.data, change->operand.size}; path.text;)
    source = pl_find_part(source, pl_path_shift(&path));
  if (source.type) *value = source;
  return true;
}

const pl_update_operator pl_rename_target = {"$rename", PL_CREATES | PL_PASSES_SCALARS | PL_NOT_IN_ARRAYS,
                                             .apply = take_renamed};

const pl_update_operator pl_seed_field = {"An upsert", PL_CREATES, .apply = set};

const pl_update_operator pl_field_updates[] = {
    {"$set", PL_CREATES, .apply = set},
    {"$unset", PL_PASSES_SCALARS, .apply = unset},
    {"$inc", PL_CREATES, PL_ADD, parse_number, calculate},
    {"$mul", PL_CREATES, PL_MULTIPLY, parse_number, calculate},
    {"$bit", PL_CREATES, .parse = parse_bits, change_bits},
    {"$min", PL_CREATES, KEEP_LESS, NULL, keep_extreme},
    {"$max", PL_CREATES, KEEP_GREATER, NULL, keep_extreme},
    {"$setOnInsert", PL_CREATES | PL_ONLY_ON_INSERT, .apply = set},
    {"$currentDate", PL_CREATES, .parse = parse_current_date, set},
    {"$rename", PL_NOT_IN_ARRAYS, .parse = parse_rename, unset},
    {0},
};
