#include "bson/value.h"

#include "base/number.h"

bool pl_to_integer(pl_value value, int64_t *integer) {
  if (value.type == PL_DOUBLE) return pl_double_to_integer(pl_double(value), integer);
  if (value.type != PL_INT32 && value.type != PL_INT64) return false;
  *integer = pl_integer(value);
  return true;
}

const char *pl_type_name(pl_type type) {
  static const char *const names[] = {"missing",   "double",     "string",    "object",
                                      "array",     "binData",    "undefined", "objectId",
                                      "bool",      "date",       "null",      "regex",
                                      "dbPointer", "javascript", "symbol",    "javascriptWithScope",
                                      "int",       "timestamp",  "long",      "decimal"};
  _Static_assert(sizeof names / sizeof *names == PL_DECIMAL128 + 1, "one name for each type code");
  return type <= PL_DECIMAL128 ? names[type] : type == PL_MIN_KEY ? "minKey" : "maxKey";
}
