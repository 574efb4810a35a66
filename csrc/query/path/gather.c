#include "query/path/gather.h"

static bool add(pl_query *query, pl_value value, pl_arena *arena, pl_map *values) {
  size_t count = values->count;
  pl_entry *entry = pl_map_add(query, arena, values, value);
  return entry && (values->count == count || pl_copy(query, arena, &entry->key));
}

bool pl_gather(pl_query *query, pl_value value, pl_path path, pl_arena *arena, pl_map *values) {
  while (path.text && pl_is_container(value)) {
    pl_path rest = path, part = pl_path_shift(&rest);
    if (value.type == PL_ARRAY && !pl_part_is_digits(part)) break;
    value = pl_find_part(value, part);
    path = rest;
  }
  if (value.type != PL_ARRAY)
    return path.text || value.type == PL_MISSING || add(query, value, arena, values);
  bool ok = pl_descend(query);
  for (pl_reader item = pl_read(value); ok && pl_next(&item);) {
    if (!path.text)
      ok = add(query, item.value, arena, values);
    else if (item.value.type == PL_DOCUMENT)
      ok = pl_gather(query, item.value, path, arena, values);
  }
  return pl_ascend(query, ok);
}
