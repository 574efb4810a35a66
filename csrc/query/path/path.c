#include "query/path/walk.h"

static bool walk_document(pl_path_walk *walk, pl_value document, pl_path path) {
  pl_value value = pl_path_follow(document, &path);
  return pl_walk_from(walk, value, path);
}

static bool walk_array(pl_path_walk *walk, pl_value array, pl_path path);

/* The item that a numeric part names is taken as it is: if it is an array, its items are not visited. */
static bool walk_named_item(pl_path_walk *walk, const pl_reader *item, pl_path rest,
                            const char *outer_position) {
  if (!rest.text) return walk->visit(walk->data, item->value, false);
  walk->position = outer_position;
  if (item->value.type == PL_DOCUMENT) return walk_document(walk, item->value, rest);
  return item->value.type != PL_ARRAY || walk_array(walk, item->value, rest);
}

static bool walk_array(pl_path_walk *walk, pl_value array, pl_path path) {
  if (walk->depth >= PL_DEPTH_CEILING) return true;
  walk->depth++;
  const char *outer_position = walk->position;
  pl_path rest = path, part = pl_path_shift(&rest);
  for (pl_reader item = pl_read(array); pl_next(&item);) {
    walk->position = outer_position ? outer_position : item.key;
    if (item.value.type == PL_DOCUMENT && !walk_document(walk, item.value, path)) return false;
    if (pl_part_is(part, item.key) && !walk_named_item(walk, &item, rest, outer_position)) return false;
  }
  walk->position = outer_position;
  walk->depth--;
  return true;
}

bool pl_walk_from(pl_path_walk *walk, pl_value value, pl_path rest) {
  if (value.type == PL_ARRAY) {
    walk->met_array = true;
    if (rest.text) return walk_array(walk, value, rest);
    const char *outer_position = walk->position;
    for (pl_reader item = pl_read(value); !walk->whole_arrays && pl_next(&item);) {
      if (!outer_position) walk->position = item.key;
      if (!walk->visit(walk->data, item.value, true)) return false;
    }
    walk->position = outer_position;
  }
  return walk->visit(walk->data, value, false);
}

bool pl_path_visit(pl_value document, const char *path, size_t length, pl_path_visitor visit, void *data,
                   bool *met_array) {
  pl_path_walk walk = {.visit = visit, .data = data};
  bool finished = walk_document(&walk, document, (pl_path){path, length});
  if (met_array && walk.met_array) *met_array = true;
  return finished;
}
