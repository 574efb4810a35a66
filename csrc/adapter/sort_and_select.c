#include "adapter/sort_and_select.h"

#include "adapter/ids.h"
#include "adapter/query_terms.h"
#include "bson/writer.h"

/* is_covered compares each path of a $select with every other, so their number is limited. */
enum { MOST_SELECTED = 2000 };

static bool check_path(pl_operation *operation, const char *directive, const char *path, size_t length) {
  const char *dollar = path[0] == '$' ? path : strstr(path, ".$");
  if (dollar)
    return pl_fail(&operation->error, PL_BAD_REQUEST, "Invalid query parameter %.100s in %s", path,
                   directive);
  if (length == 0 || strlen(path) != length || path[0] == '.' || path[length - 1] == '.' ||
      strstr(path, ".."))
    return pl_fail(&operation->error, PL_BAD_REQUEST, "'%.100s' in %s is not a field name", path, directive);
  return true;
}

/* A value such as { $meta = "textScore" }, whose operators the service must allow. */
static bool is_operator(pl_value value) {
  pl_reader first = pl_read(value);
  return value.type == PL_DOCUMENT && pl_next(&first) && first.key[0] == '$';
}

bool pl_plan_sort(pl_operation *operation, pl_value sort) {
  if (sort.type == PL_MISSING || (pl_is_container(sort) && pl_is_empty(sort))) return true;
  if (sort.type != PL_DOCUMENT)
    return pl_fail(&operation->error, PL_BAD_REQUEST, "$sort must give each field 1 or -1");
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_SORT);
  pl_begin(out);
  for (pl_reader field = pl_read(sort); pl_next(&field);) {
    int64_t direction;
    if (!check_path(operation, "$sort", field.key, field.key_length) ||
        !pl_check_operators(operation, "", field.value))
      return false;
    if (is_operator(field.value))
      pl_put_field(out, &field);
    else if (pl_read_integer(field.value, &direction) && (direction == 1 || direction == -1))
      pl_put_integer(out, field.key, direction);
    else
      return pl_fail(&operation->error, PL_BAD_REQUEST, "$sort must give '%.100s' 1 or -1", field.key);
  }
  return pl_slot_end(operation, PL_SLOT_SORT, &operation->plan.sort);
}

/* Whether an id, a parent path or an earlier duplicate selects this path already. MongoDB refuses a
 * projection with both "a" and "a.b", or with "a" twice. */
static bool is_covered(const pl_arguments *given, pl_value names, const char *path) {
  if (pl_is_within_id(given, path)) return true;
  for (pl_reader other = pl_read(names); pl_next(&other);) {
    if (other.value.type != PL_STRING) continue;
    const char *name = pl_string(other.value);
    if (name != path && pl_is_within(path, name) && (name < path || strcmp(name, path) != 0)) return true;
  }
  return false;
}

static bool put_name(pl_operation *operation, pl_buffer *out, pl_value names, pl_value name) {
  if (!pl_check_operators(operation, "", name)) return false;
  if (name.type != PL_STRING)
    return pl_fail(&operation->error, PL_BAD_REQUEST, "$select must list field names");
  if (!check_path(operation, "$select", pl_string(name), pl_string_length(name))) return false;
  if (!is_covered(&operation->given, names, pl_string(name))) pl_put_integer(out, pl_string(name), 1);
  return true;
}

static bool put_names(pl_operation *operation, pl_buffer *out, pl_value select) {
  pl_put_integer(out, operation->given.id_field, 1);
  if (select.type != PL_ARRAY) return put_name(operation, out, select, select);
  for (pl_reader item = pl_read(select); pl_next(&item);)
    if (!put_name(operation, out, select, item.value)) return false;
  return true;
}

/* Whether the value is $elemMatch, $meta or a $slice of numbers. MongoDB evaluates anything else as an
 * expression, which could read a hidden field as "$name". */
static bool is_projection_operator(pl_value value) {
  pl_reader first = pl_read(value);
  if (!pl_next(&first) || pl_count(value) > 1) return false;
  if (!pl_key_is(&first, "$slice")) return pl_key_is(&first, "$elemMatch") || pl_key_is(&first, "$meta");
  int64_t number;
  for (pl_reader item = pl_read(first.value); pl_next(&item);)
    if (!pl_to_integer(item.value, &number)) return false;
  return first.value.type == PL_ARRAY || pl_to_integer(first.value, &number);
}

/* MongoDB's form: { name = 1 } keeps, and { name = 0 } drops. The ids stay either way. */
static bool put_flags(pl_operation *operation, pl_buffer *out, pl_value select) {
  bool keeps = false;
  for (pl_reader field = pl_read(select); pl_next(&field);) {
    int64_t flag = pl_is_true(field.value);
    if (!check_path(operation, "$select", field.key, field.key_length) ||
        !pl_check_operators(operation, "", field.value))
      return false;
    if (operation->given.from_client && is_operator(field.value) && !is_projection_operator(field.value))
      return pl_fail(&operation->error, PL_BAD_REQUEST, "$select cannot compute '%.100s'", field.key);
    if (!is_operator(field.value) && field.value.type != PL_BOOLEAN && !pl_read_integer(field.value, &flag))
      return pl_fail(&operation->error, PL_BAD_REQUEST, "$select must give '%.100s' 1 or 0", field.key);
    keeps |= flag != 0;
    if (pl_is_id_field(&operation->given, field.key)) continue;
    is_operator(field.value) ? pl_put_field(out, &field) : pl_put_integer(out, field.key, flag != 0);
  }
  if (keeps) pl_put_integer(out, operation->given.id_field, 1);
  return true;
}

bool pl_plan_select(pl_operation *operation, pl_value select) {
  if (select.type == PL_MISSING) return true;
  if (pl_count(select) > MOST_SELECTED)
    return pl_fail(&operation->error, PL_BAD_REQUEST, "$select exceeds the limit of %d fields",
                   MOST_SELECTED);
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_PROJECTION);
  pl_begin(out);
  return (select.type == PL_DOCUMENT ? put_flags(operation, out, select)
                                     : put_names(operation, out, select)) &&
         pl_slot_end(operation, PL_SLOT_PROJECTION, &operation->plan.projection);
}
