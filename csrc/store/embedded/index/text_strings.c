#include "store/embedded/index/text_strings.h"

#include "base/libraries.h"

typedef struct {
  pl_db_operation *operation;
  const pl_db_text_definition *index;
  bool is_wildcard;
  pl_buffer path, *strings;
} walker;

const pl_text_analyzer *pl_db_analyzer(const pl_db_operation *operation) {
  return pl_load_library(PL_TEXT_LIBRARY, operation->query.error);
}

const pl_language *pl_db_language(const pl_db_operation *operation, pl_value name, const char *owner) {
  const pl_text_analyzer *analyzer = pl_db_analyzer(operation);
  if (!analyzer) return NULL;
  const pl_language *language =
      name.type == PL_STRING ? analyzer->find_language(pl_string(name), pl_string_length(name)) : NULL;
  if (!language)
    pl_set_error(operation->query.error, PL_BAD_REQUEST,
                 "'%s' must name a language of text indexes, such as \"english\", \"es\" or \"none\"", owner);
  return language;
}

bool pl_db_check_text_index(const pl_db_operation *operation, const pl_db_text_definition *index) {
  return pl_db_language(operation, index->default_language, "default_language") &&
         pl_db_analyzer(operation)->check_library(operation->query.error);
}

bool pl_db_find_terms(pl_db_operation *operation, const pl_language *language, const char *text,
                      unsigned flags, pl_buffer *terms) {
  const pl_text_analyzer *analyzer = pl_db_analyzer(operation);
  terms->length = 0;
  return analyzer && pl_db_work(operation, PL_DB_SEEK_WORK + (int64_t)strlen(text)) &&
         analyzer->add_terms(language, text, flags, terms, operation->query.error);
}

/* Finds the first weighted path that does not sort before `path`. MongoDB looks at no other, so it misses
 * "a.b" in an array at "a" if there is also an "a-b". */
static bool find_weight(const walker *self, const char *path, pl_reader *weight) {
  for (*weight = pl_read(self->index->weights); pl_next(weight);)
    if (strcmp(weight->key, path) >= 0 && !pl_key_is(weight, "$**")) return true;
  return false;
}

static bool walk(walker *self, pl_value container, const pl_language *language, int depth);

/* self->path is the value's path, without positions in arrays. */
static bool visit(walker *self, pl_value value, bool in_array, const pl_language *language, int depth) {
  size_t length = self->path.length;
  pl_buffer_add(&self->path, value.type == PL_DOCUMENT ? "." : "\0", 2);
  if (self->path.failed) return pl_fail_memory(self->operation->query.error);
  self->path.length = length;
  const char *path = (const char *)self->path.data;
  pl_reader weight;
  bool has_weight = find_weight(self, path, &weight);
  bool starts_it = has_weight && strncmp(weight.key, path, length) == 0;
  bool is_it = starts_it && weight.key[length] == '\0';
  bool leads_to_it = is_it || (starts_it && weight.key[length] == '.');
  if (value.type != PL_STRING) {
    bool enters = self->is_wildcard || (leads_to_it && !(in_array && value.type == PL_ARRAY));
    return !enters || depth == PL_DEPTH_CEILING || walk(self, value, language, depth + 1);
  }
  pl_db_string string = {pl_string(value), language, is_it ? (double)pl_integer(weight.value) : 1};
  if (is_it || self->is_wildcard) pl_buffer_add(self->strings, &string, sizeof string);
  return true;
}

/* A document may name the language of the strings in it. */
static bool walk(walker *self, pl_value container, const pl_language *language, int depth) {
  const char *override = pl_string(self->index->language_override);
  pl_value own = pl_get(container, override);
  if (own.type && !(language = pl_db_language(self->operation, own, override))) return false;
  bool is_array = container.type == PL_ARRAY;
  size_t length = self->path.length;
  for (pl_reader field = pl_read(container); pl_next(&field);) {
    if (field.value.type != PL_STRING && !pl_is_container(field.value)) continue;
    if (self->is_wildcard && pl_key_is(&field, override)) continue;
    self->path.length = length;
    if (length && !is_array) pl_buffer_add_byte(&self->path, '.');
    if (!length || !is_array) pl_buffer_add(&self->path, field.key, field.key_length);
    if (!pl_db_work(self->operation, 1) || !visit(self, field.value, is_array, language, depth)) return false;
  }
  return true;
}

bool pl_db_find_strings(pl_db_operation *operation, const pl_db_text_definition *index, pl_value document,
                        pl_buffer *strings) {
  walker self = {operation, index, pl_get(index->weights, "$**").type != PL_MISSING, {0}, strings};
  const pl_language *language = pl_db_language(operation, index->default_language, "default_language");
  strings->length = 0;
  bool ok = language && walk(&self, document, language, 0);
  pl_buffer_free(&self.path);
  return ok && (!strings->failed || pl_fail_memory(operation->query.error));
}
