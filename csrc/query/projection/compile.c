/* Compiles a projection, or $project, $addFields or $unset, to a tree of fields. */
#include "query/projection/tree.h"
#include "query/value/numeric.h"

typedef struct {
  pl_query *query;
  pl_projection *projection;
  bool is_find, has_elem_match;
  pl_projection_mode id_mode; /* only _id may be excluded while others are included, or the reverse */
  bool has_meta;              /* a $meta fits either mode */
} parser;

static pl_projection *create(pl_query *query, pl_projection_mode mode) {
  pl_projection *projection = pl_new(query, sizeof *projection);
  if (!projection) return NULL;
  *projection = (pl_projection){.query = query, .mode = mode, .out = pl_new_buffer(query)};
  return projection->out ? projection : NULL;
}

/* Finds or creates the node at `path`. Naming a leaf twice, or both a field and one inside it, is an
 * error. */
static pl_projection_node *node_at(pl_query *query, pl_projection_node *node, pl_path path, bool is_leaf) {
  pl_path whole = path;
  if (!pl_check_path(query, path)) return NULL;
  while (path.text) {
    pl_path part = pl_path_shift(&path);
    pl_entry *entry = pl_map_add(query, &query->arena, &node->children, pl_name_key(part.text, part.length));
    if (!entry) return NULL;
    node = entry->data;
    if (node && (node->children.count == 0 || (is_leaf && !path.text))) {
      (void)pl_refuse(query, "The path '%.*s' collides with another", (int)whole.length, whole.text);
      return NULL;
    }
    if (!node) node = entry->data = pl_new(query, sizeof *node);
    if (!node) return NULL;
  }
  return node;
}

static bool set_mode(const parser *state, pl_projection_mode mode, const char *key) {
  pl_projection *projection = state->projection;
  if (!projection->mode) projection->mode = mode;
  return projection->mode == mode || projection->mode == PL_ADDING ||
         pl_refuse(state->query, "A projection cannot both include and exclude fields, as it does at '%s'",
                   key);
}

static bool check_find_only(const parser *state, const pl_reader *field) {
  bool is_positional = field->key_length > 2 && strcmp(field->key + field->key_length - 2, ".$") == 0;
  return !state->is_find || !is_positional || pl_unsupported(state->query, "the projection operator %s", "$");
}

static bool parse_elem_match(parser *state, pl_projection_node *node, const pl_reader *field, bool at_top) {
  if (!at_top || strchr(field->key, '.'))
    return pl_refuse(state->query, "A projection's $elemMatch cannot be on a nested field");
  state->has_elem_match = true;
  return pl_elem_match_compile(state->query, pl_path_of(field->key), field->value, &node->expression);
}

static bool parse_fields(parser *state, pl_projection_node *parent, pl_value fields);

static bool parse_field(parser *state, pl_projection_node *parent, const pl_reader *field) {
  pl_query *query = state->query;
  pl_path path = {field->key, field->key_length};
  pl_value value = field->value;
  bool adding = state->projection->mode == PL_ADDING, at_top = parent == &state->projection->root;
  bool is_flag = !adding && (pl_is_number(value) || value.type == PL_BOOLEAN);
  bool is_nested = value.type == PL_DOCUMENT && pl_first_key(value)[0] != '$';
  if (!check_find_only(state, field)) return false;
  if (is_nested && pl_is_empty(value)) return pl_refuse(query, "The projection of '%s' is empty", field->key);
  if (adding && !at_top && !pl_check_name(query, path)) return false;
  pl_projection_mode mode = is_flag && !pl_is_truthy(value) ? PL_EXCLUDING : PL_INCLUDING;
  pl_projection_node *node = node_at(query, parent, path, !is_nested);
  if (!node) return false;
  if (is_nested) return parse_fields(state, node, value);
  /* These two go with either mode. */
  if (state->is_find && pl_slice_parse(value, &node->slice)) return true;
  if (state->is_find && strcmp(pl_first_key(value), "$elemMatch") == 0)
    return parse_elem_match(state, node, field, at_top);
  if (is_flag && at_top && pl_key_is(field, "_id")) {
    state->id_mode = mode;
    return true;
  }
  bool is_meta = strcmp(pl_first_key(value), "$meta") == 0;
  state->has_meta |= is_meta;
  return (is_meta || set_mode(state, mode, field->key)) &&
         (is_flag || pl_expression_compile(query, value, &node->expression));
}

static bool parse_fields(parser *state, pl_projection_node *parent, pl_value fields) {
  bool ok = pl_descend(state->query);
  for (pl_reader field = pl_read(fields); ok && pl_next(&field);) ok = parse_field(state, parent, &field);
  return pl_ascend(state->query, ok);
}

static bool mark_computed(pl_query *query, pl_projection_node *node) {
  bool ok = pl_descend(query);
  node->computes = node->expression != NULL;
  for (pl_entry *entry = node->children.first; ok && entry; entry = entry->next) {
    ok = mark_computed(query, entry->data);
    node->computes |= ((pl_projection_node *)entry->data)->computes;
  }
  return pl_ascend(query, ok);
}

/* Applies the rules for _id: it is included by default, and may go against the projection's mode. In that
 * case its entry's node is set to NULL, which means that the projection does not mention it. */
static bool resolve_id(const parser *state) {
  pl_projection *projection = state->projection;
  pl_entry *id = pl_map_find(&projection->root.children, pl_name_key("_id", 3));
  if (!projection->mode && state->has_elem_match) projection->mode = PL_INCLUDING;
  if (!projection->mode && state->has_meta && !state->is_find) projection->mode = PL_INCLUDING;
  if (!projection->mode) projection->mode = state->id_mode ? state->id_mode : PL_EXCLUDING;
  if (id && state->id_mode && state->id_mode != projection->mode) id->data = NULL;
  return id || projection->mode != PL_INCLUDING ||
         node_at(state->query, &projection->root, pl_path_of("_id"), true);
}

static pl_projection *compile(pl_query *query, pl_value fields, pl_projection_mode mode, bool is_find) {
  if (fields.type != PL_DOCUMENT) {
    (void)pl_refuse(query, "A projection must be an object");
    return NULL;
  }
  parser state = {query, create(query, mode), .is_find = is_find};
  bool ok = state.projection && parse_fields(&state, &state.projection->root, fields) &&
            mark_computed(query, &state.projection->root) && resolve_id(&state);
  return ok ? state.projection : NULL;
}

pl_projection *pl_projection_compile(pl_query *query, pl_value projection) {
  return compile(query, projection.type ? projection : PL_EMPTY(PL_DOCUMENT), 0, true);
}

pl_projection *pl_project_compile(pl_query *query, pl_value fields) {
  if (fields.type != PL_DOCUMENT || !pl_is_empty(fields)) return compile(query, fields, 0, false);
  (void)pl_refuse(query, "$project needs at least one field");
  return NULL;
}

pl_projection *pl_add_fields_compile(pl_query *query, pl_value fields) {
  return compile(query, fields, PL_ADDING, false);
}

static bool exclude(pl_projection *projection, pl_value text) {
  pl_path path;
  return pl_read_path(projection->query, "A path of $unset", text, &path) &&
         node_at(projection->query, &projection->root, path, true);
}

pl_projection *pl_unset_compile(pl_query *query, pl_value paths) {
  pl_projection *projection = create(query, PL_EXCLUDING);
  if (!projection) return NULL;
  if (paths.type != PL_ARRAY || pl_is_empty(paths)) return exclude(projection, paths) ? projection : NULL;
  for (pl_reader item = pl_read(paths); pl_next(&item);)
    if (!exclude(projection, item.value)) return NULL;
  return projection;
}
