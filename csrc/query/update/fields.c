/* The operators that set, count and remove fields. */
#include "query/update/change.h"
#include "query/value/numeric.h"

enum { ADD, MULTIPLY };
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
  bool adds = change->op->variant == ADD;
  uint8_t zero[8], storage[8];
  pl_value a = value->type ? *value : pl_integer_value(0, zero), b = change->operand, result;
  if (adds && !value->type) return set(update, change, value);
  if (!pl_is_number(a))
    return pl_refuse(query, "%s cannot change '%s', which is of type %s", name, change->path,
                     pl_type_name(a.type));
  if (!pl_check_not_decimal(query, name, a) || !pl_check_not_decimal(query, name, b)) return false;
  pl_type type = pl_wider(a.type, b.type);
  int64_t exact;
  if (type == PL_DOUBLE) {
    double number = adds ? pl_as_double(a) + pl_as_double(b) : pl_as_double(a) * pl_as_double(b);
    if (a.type == PL_DOUBLE && number == pl_double(a)) return true; /* so 0 keeps its sign */
    result = pl_double_value(number, storage);
    update->counts_as_change = true;
  } else if (adds ? __builtin_add_overflow(pl_integer(a), pl_integer(b), &exact)
                  : __builtin_mul_overflow(pl_integer(a), pl_integer(b), &exact)) {
    return pl_refuse(query, "%s takes '%s' out of the range of an int64", name, change->path);
  } else {
    result = pl_typed_integer(type, exact, storage);
  }
  if (!pl_copy(query, &query->scratch, &result)) return false;
  *value = result;
  return true;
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
    {"$inc", PL_CREATES, ADD, parse_number, calculate},
    {"$mul", PL_CREATES, MULTIPLY, parse_number, calculate},
    {"$min", PL_CREATES, KEEP_LESS, NULL, keep_extreme},
    {"$max", PL_CREATES, KEEP_GREATER, NULL, keep_extreme},
    {"$setOnInsert", PL_CREATES | PL_ONLY_ON_INSERT, .apply = set},
    {"$currentDate", PL_CREATES, .parse = parse_current_date, set},
    {"$rename", PL_NOT_IN_ARRAYS, .parse = parse_rename, unset},
    {0},
};
