/* The walk behind pl_path_visit, with the extra options and results that the matcher needs. */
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
  const char *position; /* the index, as text, of the current item of the outermost array; or NULL */
  int depth;
} pl_path_walk;

/* Continues from `value`, where pl_path_follow stopped with `rest` left. False if the visitor ended the
 * walk. */
bool pl_walk_from(pl_path_walk *walk, pl_value value, pl_path rest);

#endif
