/* Dotted paths as text. */
#ifndef PLUMAGE_QUERY_PATH_DOTTED_H
#define PLUMAGE_QUERY_PATH_DOTTED_H

#include "query/engine.h"

/* What is left of a path. `text` is NULL once every part is taken: "" is a path of one empty part. */
typedef struct {
  const char *text;
  size_t length;
} pl_path;

static inline pl_path pl_path_of(const char *text) {
  return (pl_path){text, strlen(text)};
}

/* Removes the first part, and returns it. */
static inline pl_path pl_path_shift(pl_path *path) {
  pl_path part = {path->text, 0};
  while (part.length < path->length && part.text[part.length] != '.') part.length++;
  *path = part.length < path->length ? (pl_path){part.text + part.length + 1, path->length - part.length - 1}
                                     : (pl_path){0};
  return part;
}

static inline pl_value pl_find_part(pl_value container, pl_path part) {
  return pl_find(container, part.text, part.length);
}

static inline bool pl_part_is(pl_path part, const char *text) {
  return part.length == strlen(text) && memcmp(part.text, text, part.length) == 0;
}

/* Follows the path through documents, and stops at its end, at an array, or with a missing value. */
static inline pl_value pl_path_follow(pl_value document, pl_path *path) {
  pl_value value = pl_find_part(document, pl_path_shift(path));
  while (path->text && value.type == PL_DOCUMENT) value = pl_find_part(value, pl_path_shift(path));
  return path->text && value.type != PL_ARRAY ? PL_NO_VALUE : value;
}

bool pl_part_is_empty(pl_path part);

/* Whether the part is all digits. An index also has no leading zero. */
bool pl_part_is_digits(pl_path part);
bool pl_part_is_index(pl_path part);

/* How many parts there are, or how many of them pass `only` if that is not NULL. */
size_t pl_path_count(pl_path path, bool (*only)(pl_path part));

/* Check a name or a path by the rules of pipelines, sorts and projections: no part is empty or starts with
 * $. */
bool pl_check_name(pl_query *query, pl_path name);
bool pl_check_path(pl_query *query, pl_path path);

/* Reads a path from an option of `owner`, and checks it. */
bool pl_read_path(pl_query *query, const char *owner, pl_value text, pl_path *path);

#endif
