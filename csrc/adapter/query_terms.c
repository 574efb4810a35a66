#include "adapter/query_terms.h"

#include "base/names.h"
#include "base/number.h"
#include "bson/reader.h"

static bool is_allowed(const pl_arguments *given, const char *operator) {
  static const char of_text[] = "$search $language $caseSensitive $diacriticSensitive ";
  if (pl_is_listed(PL_STANDARD_OPERATORS, operator)) return true;
  for (pl_reader item = pl_read(given->allowed); pl_next(&item);) {
    const char *allowed = item.value.type == PL_STRING ? pl_string(item.value) : "";
    if (strcmp(operator, allowed) == 0 || (strcmp(allowed, "$text") == 0 && pl_is_listed(of_text, operator)))
      return true;
  }
  return false;
}

bool pl_check_operators(pl_operation *operation, const char *key, pl_value value) {
  if (key[0] == '$' && !is_allowed(&operation->given, key))
    return pl_fail(&operation->error, PL_BAD_REQUEST, "Invalid query parameter %.100s", key);
  for (pl_reader field = pl_read(value); pl_next(&field);)
    if (!pl_check_operators(operation, field.key, field.value)) return false;
  return true;
}

bool pl_read_integer(pl_value value, int64_t *integer) {
  if (value.type == PL_STRING) return pl_parse_integer(pl_string(value), pl_string_length(value), integer);
  return pl_to_integer(value, integer);
}
