/* The tree of the fields that an update changes. */
#include "query/update/change.h"

static bool conflict(pl_query *query, const pl_node *node, const pl_change *change) {
  while (!node->change && node->children.first) node = node->children.first->data;
  return pl_refuse(query, "The changes to '%s' and '%s' conflict", node->change ? node->change->path : "",
                   change->path);
}

/* Finds or creates a child. `change` is only for the error message. */
static pl_node *child_of(pl_query *query, pl_arena *arena, pl_node *node, pl_path name,
                         const pl_change *change) {
  if (node->change || (node->children.count > 0 && node->of_items != pl_names_items(name))) {
    conflict(query, node, change);
    return NULL;
  }
  node->of_items = pl_names_items(name);
  pl_entry *entry = pl_map_add(query, arena, &node->children, pl_name_key(name.text, name.length));
  if (entry && !entry->data) {
    entry->data = pl_take(query, arena, sizeof(pl_node));
    if (entry->data) *(pl_node *)entry->data = (pl_node){0};
  }
  return entry ? entry->data : NULL;
}

static bool place(pl_query *query, pl_node *node, const pl_change *change) {
  if (node->change || node->children.count > 0) return conflict(query, node, change);
  node->change = change;
  return true;
}

bool pl_node_add(pl_query *query, pl_arena *arena, pl_node *root, const pl_change *change) {
  pl_path path = pl_path_of(change->path);
  if (pl_path_count(path, NULL) > PL_DEPTH_CEILING)
    return pl_refuse(query, "A path has more than %d parts", PL_DEPTH_CEILING);
  pl_node *node = root;
  while (node && path.text) {
    pl_path part = pl_path_shift(&path);
    if (part.length == 0) return pl_refuse(query, "The path '%s' has an empty part", change->path);
    node = child_of(query, arena, node, part, change);
  }
  return node && place(query, node, change);
}

bool pl_node_merge(pl_query *query, pl_node *into, const pl_node *from, const char *position) {
  if (from->change) return place(query, into, from->change);
  for (const pl_entry *entry = from->children.first; entry; entry = entry->next) {
    const pl_node *leaf = entry->data;
    while (!leaf->change) leaf = leaf->children.first->data;
    pl_path name =
        position && pl_part_is(pl_entry_name(entry), "$") ? pl_path_of(position) : pl_entry_name(entry);
    pl_node *child = child_of(query, &query->scratch, into, name, leaf->change);
    if (!child || !pl_node_merge(query, child, entry->data, position)) return false;
  }
  return true;
}
