#include "query/distinct.h"

#include "query/path/gather.h"

struct pl_distinct {
  pl_query *query;
  pl_path path;
  pl_map values;
};

pl_distinct *pl_distinct_open(pl_query *query, const char *path) {
  pl_distinct *distinct = pl_new(query, sizeof *distinct);
  if (distinct) *distinct = (pl_distinct){query, pl_path_of(path), {.collator = query->collator}};
  return distinct;
}

bool pl_distinct_add(pl_distinct *distinct, pl_value document) {
  return pl_gather(distinct->query, document, distinct->path, &distinct->query->arena, &distinct->values);
}

bool pl_distinct_finish(pl_distinct *distinct, pl_value *result) {
  pl_buffer *out = pl_new_buffer(distinct->query);
  if (!out) return false;
  pl_map_sort(&distinct->values);
  size_t start = pl_begin(out), list = pl_begin_field(out, PL_ARRAY, "values"), index = 0;
  for (pl_entry *entry = distinct->values.first; entry && out->length <= PL_MAX_DOCUMENT_SIZE;
       entry = entry->next)
    pl_put_item(out, index++, entry->key);
  pl_end(out, list);
  pl_end(out, start);
  *result = pl_written(out, start);
  return pl_check_buffer(distinct->query, out, PL_MAX_DOCUMENT_SIZE);
}
