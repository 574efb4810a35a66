#include "store/embedded/index/text_definition.h"

#include "query/path/dotted.h"
#include "query/sort/merge_sort.h"
#include "query/value/map.h"
#include "query/value/numeric.h"
#include "store/embedded/index/index.h"

enum { MAX_WEIGHT = 99999, TEXT_INDEX_VERSION = 3 };

static bool is_string(pl_value value, const char *text) {
  return value.type == PL_STRING && strcmp(pl_string(value), text) == 0;
}

bool pl_db_is_text_field(const pl_reader *field) {
  return is_string(field->value, "text");
}

bool pl_db_is_text_key(pl_value key) {
  for (pl_reader field = pl_read(key); pl_next(&field);)
    if (pl_db_is_text_field(&field)) return true;
  return false;
}

/* The text fields become the two fields _fts and _ftsx. A request may already have that form. */
static bool put_key(pl_query *query, pl_buffer *out, pl_value key) {
  bool met_text = false, past_text = false;
  size_t count = 2;
  size_t start = pl_begin_field(out, PL_DOCUMENT, "key");
  for (pl_reader field = pl_read(key); pl_next(&field);) {
    int64_t direction;
    if (pl_db_is_text_field(&field) || (met_text && pl_key_is(&field, "_ftsx"))) {
      if (past_text) return pl_refuse(query, "The 'text' fields of an index must be next to each other");
      if (!met_text) pl_put_string(out, "_fts", "text", strlen("text")), pl_put_integer(out, "_ftsx", 1);
      met_text = true;
    } else if (pl_is_listed("_fts _ftsx ", field.key)) {
      return pl_refuse(query, "A text index cannot have a field called '%s'", field.key);
    } else if (pl_truncated(field.value, &direction) && (direction == 1 || direction == -1)) {
      pl_put_integer(out, field.key, direction);
      past_text = met_text;
      count++;
    } else {
      return pl_refuse(query, "The direction of '%s' in an index must be 1 or -1", field.key);
    }
  }
  pl_end(out, start);
  return count <= PL_DB_MAX_INDEX_FIELDS ||
         pl_refuse(query, "An index has at most %d fields", PL_DB_MAX_INDEX_FIELDS);
}

typedef struct {
  const char *path;
  int64_t weight;
} weighted_path;

static bool set_weight(pl_query *query, pl_map *weights, const char *path, int64_t weight) {
  if (strcmp(path, "$**") != 0 && !pl_check_path(query, pl_path_of(path))) return false;
  pl_entry *entry = pl_map_add(query, &query->arena, weights, pl_name_key(path, strlen(path)));
  weighted_path *item = entry ? entry->data = pl_new(query, sizeof *item) : NULL;
  if (item) *item = (weighted_path){path, weight};
  return item != NULL;
}

static bool gather_weights(pl_query *query, pl_value key, pl_value given, pl_map *weights) {
  for (pl_reader field = pl_read(key); pl_next(&field);)
    if (pl_db_is_text_field(&field) && !pl_key_is(&field, "_fts") &&
        !set_weight(query, weights, field.key, 1))
      return false;
  if (is_string(given, "$**")) return set_weight(query, weights, "$**", 1);
  if (given.type && given.type != PL_DOCUMENT)
    return pl_refuse(query, "An index's weights must be an object");
  for (pl_reader field = pl_read(given); pl_next(&field);) {
    int64_t weight;
    if (!pl_truncated(field.value, &weight) || weight < 1 || weight > MAX_WEIGHT)
      return pl_refuse(query, "The weight of '%s' must be a number from 1 to %d", field.key, MAX_WEIGHT);
    if (!set_weight(query, weights, field.key, weight)) return false;
  }
  return weights->count > 0 || pl_refuse(query, "A text index needs at least one field");
}

static int compare_paths(const void *context, const void *a, const void *b) {
  (void)context;
  return strcmp(((const weighted_path *)a)->path, ((const weighted_path *)b)->path);
}

static bool put_weights(pl_query *query, pl_buffer *out, pl_value request) {
  pl_map weights = {0};
  if (!gather_weights(query, pl_get(request, "key"), pl_get(request, "weights"), &weights)) return false;
  void **items = pl_new(query, weights.count * sizeof *items);
  size_t count = 0;
  for (const pl_entry *entry = weights.first; items && entry; entry = entry->next)
    items[count++] = entry->data;
  if (!items || !pl_merge_sort(query, items, count, compare_paths, NULL)) return false;
  size_t start = pl_begin_field(out, PL_DOCUMENT, "weights");
  for (size_t i = 0; i < count; i++) {
    const weighted_path *item = items[i];
    pl_put_integer(out, item->path, item->weight);
  }
  pl_end(out, start);
  return true;
}

static bool put_name(pl_query *query, pl_buffer *out, pl_value request, const char *option,
                     const char *name) {
  pl_value given = pl_get(request, option);
  if (given.type) name = given.type == PL_STRING ? pl_string(given) : "";
  pl_put_string(out, option, name, strlen(name));
  return (*name && *name != '$' && !strchr(name, '.')) ||
         pl_refuse(query, "The index option '%s' has a bad value", option);
}

static bool check_other_options(pl_query *query, pl_value request) {
  if (pl_get(request, "expireAfterSeconds").type)
    return pl_unsupported(query, "%s on a text index", "expireAfterSeconds");
  return !pl_is_truthy(pl_get(request, "unique")) || pl_unsupported(query, "a %s text index", "unique");
}

bool pl_db_text_define(pl_buffer *out, pl_value request, pl_error *error) {
  pl_query query = {.error = error};
  bool ok = put_key(&query, out, pl_get(request, "key")) && put_weights(&query, out, request) &&
            put_name(&query, out, request, "default_language", "english") &&
            put_name(&query, out, request, "language_override", "language") &&
            check_other_options(&query, request);
  pl_put_integer(out, "textIndexVersion", TEXT_INDEX_VERSION);
  pl_query_close(&query);
  return ok;
}

bool pl_db_text_definition_read(pl_db_text_definition *text, pl_value definition) {
  *text = (pl_db_text_definition){pl_get(definition, "weights"), pl_get(definition, "default_language"),
                                  pl_get(definition, "language_override")};
  if (text->weights.type == PL_MISSING) return true;
  for (pl_reader field = pl_read(text->weights); pl_next(&field);)
    if (field.value.type != PL_INT32) return false;
  return text->default_language.type == PL_STRING && text->language_override.type == PL_STRING &&
         pl_db_is_text_key(pl_get(definition, "key"));
}

bool pl_db_same_text_definition(const pl_db_text_definition *a, const pl_db_text_definition *b) {
  return pl_identical(a->weights, b->weights) && pl_identical(a->default_language, b->default_language) &&
         pl_identical(a->language_override, b->language_override);
}
