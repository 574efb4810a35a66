/* pl_path_visit in full, for the matcher. */
#ifndef PLUMAGE_QUERY_PATH_WALK_H
#define PLUMAGE_QUERY_PATH_WALK_H

#include "query/path/dotted.h"
#include "query/path/path.h"

typedef struct {
  pl_path_visitor visit;
  void *data;
  bool whole_arrays; /* leave out the items of an array at the end */
  /* The walk sets these. */
  bool met_array;
  const char *position; /* the key, in the outermost array, of the item that the visit is in; or NULL */
  int depth;
} pl_path_walk;

/* Goes on from `value`, where pl_path_follow stopped with `rest` left. False if the visitor ended it. */
bool pl_walk_from(pl_path_walk *walk, pl_value value, pl_path rest);

#endif
