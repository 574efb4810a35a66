/* $bit. */
#include "query/update/change.h"
#include "query/value/numeric.h"

static bool is_integer(pl_value value) {
  return value.type == PL_INT32 || value.type == PL_INT64;
}

static bool parse(pl_query *query, pl_change *change) {
  bool ok = change->operand.type == PL_DOCUMENT && !pl_is_empty(change->operand);
  for (pl_reader step = pl_read(change->operand); ok && pl_next(&step);)
    ok = pl_is_listed("and or xor ", step.key) && is_integer(step.value);
  return ok || pl_refuse(query, "$bit needs 'and', 'or' or 'xor' with an integer for '%s'", change->path);
}

static bool apply(pl_update *update, const pl_change *change, pl_value *value) {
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

const pl_update_operator pl_bit_updates[] = {{"$bit", PL_CREATES, .parse = parse, apply}, {0}};
