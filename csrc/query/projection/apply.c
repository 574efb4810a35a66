/* Fields keep the document's order. Computed fields follow, in the projection's order, except that $addFields
 * replaces an existing field in its position. */
#include "base/number.h"
#include "query/projection/tree.h"

static bool write_fields(pl_projection *projection, pl_projection_node *node, pl_value document);

static void write_value(pl_buffer *out, pl_path name, pl_value value) {
  if (value.type == PL_MISSING) return;
  pl_put_key(out, value.type, name.text, name.length);
  pl_buffer_add(out, value.data, value.size);
}

static bool write_computed(pl_projection *projection, const pl_projection_node *node, pl_path name) {
  pl_query *query = projection->query;
  pl_arena mark = query->scratch;
  pl_value value;
  if (!pl_evaluate(query, node->expression, projection->document, &value)) return false;
  write_value(projection->out, name, value);
  pl_arena_rewind(&query->scratch, mark);
  return pl_work_on(query, value) && pl_check_buffer(query, projection->out, PL_MAX_VALUE_SIZE);
}

static bool write_nested(pl_projection *projection, pl_projection_node *node, pl_path name, pl_value value);

static bool write_items(pl_projection *projection, pl_projection_node *node, pl_value array) {
  size_t start = pl_begin(projection->out);
  int64_t count = 0;
  for (pl_reader item = pl_read(array); pl_next(&item);) {
    char key[PL_NUMBER_SIZE];
    size_t before = projection->out->length;
    bool was_nested = projection->in_nested_array;
    projection->in_nested_array |= item.value.type == PL_ARRAY;
    if (!write_nested(projection, node, (pl_path){key, pl_format_integer(count, key)}, item.value))
      return false;
    projection->in_nested_array = was_nested;
    count += projection->out->length > before;
    /* MongoDB keeps a gap for a dropped item. The gap is not in its final result, but later stages see it. */
    if (projection->out->length == before && projection->feeds_stages && !projection->out->failed)
      return pl_unsupported(projection->query, "%s",
                            "more stages after a $project of fields of an item that has none");
  }
  pl_end(projection->out, start);
  return true;
}

/* Applies a node that has children: to a document, or to each item of an array. Any other value is replaced
 * by a document if the node computes fields. Otherwise it is dropped when including, and kept when not. */
static bool write_nested(pl_projection *projection, pl_projection_node *node, pl_path name, pl_value value) {
  if (!pl_is_container(value) && !node->computes) {
    if (projection->mode != PL_INCLUDING) write_value(projection->out, name, value);
    return true;
  }
  pl_put_key(projection->out, value.type == PL_ARRAY ? PL_ARRAY : PL_DOCUMENT, name.text, name.length);
  return pl_descend(projection->query) &&
         pl_ascend(projection->query,
                   (value.type == PL_ARRAY ? write_items : write_fields)(projection, node, value));
}

static bool write_field(pl_projection *projection, pl_projection_node *node, pl_path name, pl_value value) {
  node->written = true;
  if (node->expression) return write_computed(projection, node, name);
  if (node->children.count > 0) return write_nested(projection, node, name, value);
  if (node->slice.is_set && value.type == PL_ARRAY && !projection->in_nested_array) {
    pl_put_key(projection->out, PL_ARRAY, name.text, name.length);
    pl_slice_write(projection->out, &node->slice, value);
  } else if (node->slice.is_set || projection->mode == PL_INCLUDING) {
    write_value(projection->out, name, value);
  }
  return true;
}

static bool write_fields(pl_projection *projection, pl_projection_node *node, pl_value document) {
  size_t start = pl_begin(projection->out);
  for (pl_entry *entry = node->children.first; node->computes && entry; entry = entry->next)
    if (entry->data) ((pl_projection_node *)entry->data)->written = false;
  for (pl_reader field = pl_read(document); pl_next(&field);) {
    pl_path name = {field.key, field.key_length};
    pl_entry *entry = pl_map_find(&node->children, pl_name_key(name.text, name.length));
    pl_projection_node *child = entry ? entry->data : NULL;
    if (!child && projection->mode != PL_INCLUDING) write_value(projection->out, name, field.value);
    if (!child || (child->expression && projection->mode == PL_INCLUDING)) continue;
    if (!write_field(projection, child, name, field.value)) return false;
  }
  for (pl_entry *entry = node->children.first; node->computes && entry; entry = entry->next) {
    pl_projection_node *child = entry->data;
    pl_path name = {(const char *)entry->key.data, entry->key.size};
    if (child && child->computes && !child->written && !write_field(projection, child, name, PL_NO_VALUE))
      return false;
  }
  pl_end(projection->out, start);
  return pl_work_on(projection->query, document) &&
         pl_check_buffer(projection->query, projection->out, PL_MAX_VALUE_SIZE);
}

bool pl_projection_apply(pl_projection *projection, pl_value document, pl_value *result) {
  *result = projection->document = document;
  if (projection->root.children.count == 0) return true;
  pl_buffer_reset(projection->out);
  if (!write_fields(projection, &projection->root, document)) return false;
  *result = pl_written(projection->out, 0);
  return true;
}
