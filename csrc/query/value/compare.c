#include "query/value/compare.h"

#include <math.h>

#include "bson/reader.h"
#include "query/value/decimal.h"

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

int pl_type_rank(pl_type type) {
  static const uint8_t ranks[] = {
      [PL_MISSING] = 1,   [PL_UNDEFINED] = 1,   [PL_NULL] = 2,       [PL_DOUBLE] = 3,
      [PL_INT32] = 3,     [PL_INT64] = 3,       [PL_DECIMAL128] = 3, [PL_STRING] = 4,
      [PL_SYMBOL] = 4,    [PL_DOCUMENT] = 5,    [PL_ARRAY] = 6,      [PL_BINARY] = 7,
      [PL_OBJECT_ID] = 8, [PL_BOOLEAN] = 9,     [PL_DATE] = 10,      [PL_TIMESTAMP] = 11,
      [PL_REGEX] = 12,    [PL_DB_POINTER] = 13, [PL_CODE] = 14,      [PL_CODE_WITH_SCOPE] = 15};
  return type <= PL_DECIMAL128 ? ranks[type] : type == PL_MIN_KEY ? 0 : 16;
}

bool pl_is_nan(pl_value value) {
  if (value.type == PL_DOUBLE) return isnan(pl_double(value));
  return value.type == PL_DECIMAL128 && (value.data[15] & 0x7C) == 0x7C;
}

/* Converting either to the other's type could round, so this compares the whole parts and then the
 * fraction. */
static int compare_integer_to_double(int64_t integer, double number) {
  if (number >= 0x1p63) return -1;
  if (number < -0x1p63) return 1;
  int64_t whole = (int64_t)number;
  return integer != whole ? ORDER(integer, whole) : ORDER((double)whole, number);
}

static int compare_numbers(pl_value a, pl_value b) {
  if (pl_is_nan(a) || pl_is_nan(b)) return pl_is_nan(b) - pl_is_nan(a);
  if (a.type == PL_DECIMAL128 || b.type == PL_DECIMAL128) {
    pl_decimal left = pl_decimal_of(a), right = pl_decimal_of(b);
    return pl_decimal_compare(&left, &right);
  }
  if (a.type == PL_DOUBLE)
    return b.type == PL_DOUBLE ? ORDER(pl_double(a), pl_double(b))
                               : -compare_integer_to_double(pl_integer(b), pl_double(a));
  return b.type == PL_DOUBLE ? compare_integer_to_double(pl_integer(a), pl_double(b))
                             : ORDER(pl_integer(a), pl_integer(b));
}

static int compare_bytes(const void *a, size_t a_length, const void *b, size_t b_length) {
  int order = memcmp(a, b, a_length < b_length ? a_length : b_length);
  return order ? order : ORDER(a_length, b_length);
}

static int compare_strings(pl_value a, pl_value b, const pl_collator *collator) {
  if (!collator) return compare_bytes(pl_string(a), pl_string_length(a), pl_string(b), pl_string_length(b));
  return collator->compare(collator, pl_string(a), pl_string_length(a), pl_string(b), pl_string_length(b));
}

static int compare(pl_value a, pl_value b, const pl_collator *collator, int depth);

static int compare_containers(pl_value a, pl_value b, const pl_collator *collator, int depth) {
  if (depth > PL_DEPTH_CEILING) return compare_bytes(a.data, a.size, b.data, b.size);
  for (pl_reader left = pl_read(a), right = pl_read(b);;) {
    bool has_left = pl_next(&left), has_right = pl_next(&right);
    if (!has_left || !has_right) return has_left - has_right;
    int order = pl_type_rank(left.value.type) - pl_type_rank(right.value.type);
    if (!order && a.type == PL_DOCUMENT) order = strcmp(left.key, right.key);
    if (!order) order = compare(left.value, right.value, collator, depth + 1);
    if (order) return order;
  }
}

/* Code with scope is a total size, the code, then the scope. The reader has checked only the total size. */
static bool split_code(pl_value value, pl_value *code, pl_value *scope) {
  if (value.size < 14 || pl_load32(value.data + 4) - 1 > value.size - 14) return false;
  *code = (pl_value){value.data + 4, pl_load32(value.data + 4) + 4, PL_CODE};
  *scope = (pl_value){code->data + code->size, value.size - 4 - code->size, PL_DOCUMENT};
  return true;
}

static int compare_scoped_code(pl_value a, pl_value b, int depth) {
  pl_value a_code, a_scope, b_code, b_scope;
  if (!split_code(a, &a_code, &a_scope) || !split_code(b, &b_code, &b_scope))
    return compare_bytes(a.data, a.size, b.data, b.size);
  int order = compare_strings(a_code, b_code, NULL);
  return order ? order : compare_containers(a_scope, b_scope, NULL, depth);
}

static int compare(pl_value a, pl_value b, const pl_collator *collator, int depth) {
  if (a.type != b.type) {
    int order = pl_type_rank(a.type) - pl_type_rank(b.type);
    if (order) return order;
  }
  switch (a.type) {
    case PL_INT32:
    case PL_INT64:
    case PL_DOUBLE:
    case PL_DECIMAL128: return compare_numbers(a, b);
    case PL_STRING:
    case PL_SYMBOL: return compare_strings(a, b, collator);
    case PL_CODE: return compare_strings(a, b, NULL);
    case PL_DOCUMENT:
    case PL_ARRAY: return compare_containers(a, b, collator, depth);
    case PL_DATE: return ORDER(pl_integer(a), pl_integer(b));
    case PL_TIMESTAMP: return ORDER(pl_load64(a.data), pl_load64(b.data));
    case PL_BINARY:
    case PL_DB_POINTER: return a.size != b.size ? ORDER(a.size, b.size) : memcmp(a.data, b.data, a.size);
    case PL_BOOLEAN:
    case PL_OBJECT_ID:
    case PL_REGEX: return compare_bytes(a.data, a.size, b.data, b.size);
    case PL_CODE_WITH_SCOPE: return compare_scoped_code(a, b, depth);
    default: return 0;
  }
}

int pl_compare(pl_value a, pl_value b, const pl_collator *collator) {
  if (a.type == PL_INT32 && b.type == PL_INT32) return ORDER(pl_integer(a), pl_integer(b));
  return compare(a, b, collator, 0);
}
