#include "query/path/dotted.h"

enum { MAX_PARTS = 200 };

bool pl_part_is_empty(pl_path part) {
  return part.length == 0;
}

bool pl_part_is_digits(pl_path part) {
  for (size_t i = 0; i < part.length; i++)
    if (part.text[i] < '0' || part.text[i] > '9') return false;
  return part.length > 0;
}

bool pl_part_is_index(pl_path part) {
  return pl_part_is_digits(part) && (part.length == 1 || part.text[0] != '0');
}

size_t pl_path_count(pl_path path, bool (*only)(pl_path part)) {
  size_t count = 0;
  while (path.text) {
    pl_path part = pl_path_shift(&path);
    count += !only || only(part);
  }
  return count;
}

bool pl_check_name(pl_query *query, pl_path name) {
  if (name.length == 0) return pl_refuse(query, "A field name is empty");
  if (memchr(name.text, '.', name.length) || memchr(name.text, 0, name.length))
    return pl_refuse(query, "The field name '%.*s' may not hold a dot or a NUL", (int)name.length, name.text);
  if (name.text[0] != '$' || pl_part_is(name, "$id") || pl_part_is(name, "$ref") || pl_part_is(name, "$db"))
    return true;
  return pl_refuse(query, "The field name '%.*s' may not start with $", (int)name.length, name.text);
}

bool pl_check_path(pl_query *query, pl_path path) {
  for (int parts = 1; path.text; parts++) {
    if (parts > MAX_PARTS) return pl_refuse(query, "A path has more than %d parts", MAX_PARTS);
    if (!pl_check_name(query, pl_path_shift(&path))) return false;
  }
  return true;
}

bool pl_read_path(pl_query *query, const char *owner, pl_value text, pl_path *path) {
  if (text.type != PL_STRING) return pl_refuse(query, "%s must be a string", owner);
  *path = (pl_path){pl_string(text), pl_string_length(text)};
  return pl_check_path(query, *path);
}
