/* The values at a dotted path, as a filter sees them. */
#ifndef PLUMAGE_QUERY_PATH_PATH_H
#define PLUMAGE_QUERY_PATH_PATH_H

#include "bson/value.h"

/* `is_item` is true for an item of the array that the path ends at. Returning false ends the walk. */
typedef bool (*pl_path_visitor)(void *data, pl_value value, bool is_item);

/* Visits each value that { path: { $eq: x } } compares with x, and the same for $in, $lt and the rest:
 * - Where the path ends at an array: each item, and then the array itself.
 * - Where a field is absent: a missing value, which equals null.
 * - Where an array is on the way: what lies in each of its documents, and in the item that a numeric part
 *   names. That may be nothing at all: { a: [1] } has no value at "a.b", and so does not equal null.
 * Returns false if the visitor ended the walk. Sets *met_array if there was an array on or at the end of the
 * path, and otherwise leaves it; without one there is exactly one visit. `met_array` may be NULL. */
bool pl_path_visit(pl_value document, const char *path, size_t length, pl_path_visitor visit, void *data,
                   bool *met_array);

#endif
