#include "store/embedded/select/text_query.h"

#define SPACES " \f\v\t\r\n"

static bool add_item(pl_db_text_query *self, pl_map *items, const char *text) {
  size_t count = items->count;
  pl_entry *entry = pl_map_add(self->query, &self->query->arena, items, pl_name_key(text, strlen(text) + 1));
  return entry && (items->count == count || pl_copy(self->query, &self->query->arena, &entry->key));
}

static bool add_terms(pl_db_text_query *self, pl_map *terms, const char *words, unsigned flags) {
  if (!pl_db_find_terms(self->operation, self->language, words, flags, self->text)) return false;
  for (const char *term = NULL; (term = pl_db_next_term(self->text, term)) != NULL;)
    if (!add_item(self, terms, term)) return false;
  return true;
}

/* Adds a part of the $search: a phrase, or a run of characters with no space, hyphen or quote. */
static bool add_part(pl_db_text_query *self, const char *start, const char *end, bool is_phrase,
                     bool negated) {
  self->phrase->length = 0;
  pl_buffer_add(self->phrase, start, (size_t)(end - start));
  pl_buffer_add_byte(self->phrase, 0);
  if (self->phrase->failed) return pl_fail_memory(self->query->error);
  const char *text = (const char *)self->phrase->data;
  pl_db_text_items *items = negated ? &self->unwanted : &self->wanted;
  if (is_phrase) return pl_db_work(self->operation, end - start) && add_item(self, &items->phrases, text);
  return add_terms(self, &items->terms, text, self->flags) &&
         (negated || add_terms(self, &self->index_terms, text, 0));
}

/* A hyphen at the start of a word negates up to the next space outside a phrase. The words of a phrase also
 * count as terms, unless it is negated. */
static bool parse_search(pl_db_text_query *self, const char *search) {
  const char *phrase = NULL;
  bool negated = false, after_space = true;
  for (const char *at = search + strspn(search, SPACES); *at;) {
    const char *end = at + strcspn(at, SPACES "-\"");
    if (after_space && !phrase) negated = *at == '-';
    if (end > at) {
      if (!(phrase && negated) && !add_part(self, at, end, false, negated)) return false;
    } else if (*end++ == '"') {
      if (phrase && !add_part(self, phrase, at, true, negated)) return false;
      phrase = phrase ? NULL : end;
    }
    at = end + strspn(end, SPACES);
    after_space = at > end;
  }
  return true;
}

bool pl_db_text_query_parse(pl_db_text_query *self, pl_db_operation *operation, pl_query *query,
                            const pl_db_text_definition *index, pl_value search) {
  *self = (pl_db_text_query){.operation = operation, .query = query, .index = *index};
  if (pl_is_true(pl_get(search, "$caseSensitive"))) self->flags |= PL_KEEP_CASE;
  if (pl_is_true(pl_get(search, "$diacriticSensitive"))) self->flags |= PL_KEEP_DIACRITICS;
  pl_value language = pl_get(search, "$language"), text = pl_get(search, "$search");
  if (!language.type || pl_string_length(language) == 0) language = index->default_language;
  self->language = pl_db_language(operation, language, "$language");
  if (!self->language || !pl_db_check_text_index(operation, index)) return false;
  if (strlen(pl_string(text)) != pl_string_length(text))
    return pl_unsupported(query, "a NUL in %s", "$search");
  self->strings = pl_new_buffer(query);
  self->text = pl_new_buffer(query);
  self->phrase = pl_new_buffer(query);
  return self->strings && self->text && self->phrase && pl_copy(query, &query->arena, &self->index.weights) &&
         pl_copy(query, &query->arena, &self->index.default_language) &&
         pl_copy(query, &query->arena, &self->index.language_override) && parse_search(self, pl_string(text));
}

/* Here the document's stop words count too. */
static bool find_term(pl_db_text_query *self, const pl_map *terms, bool *found) {
  const pl_db_string *string;
  *found = false;
  for (size_t i = 0; terms->count && !*found && (string = pl_db_string_at(self->strings, i)) != NULL; i++) {
    unsigned flags = self->flags | PL_KEEP_STOP_WORDS;
    if (!pl_db_find_terms(self->operation, string->language, string->text, flags, self->text)) return false;
    for (const char *term = NULL; !*found && (term = pl_db_next_term(self->text, term)) != NULL;)
      *found = pl_map_find(terms, pl_name_key(term, strlen(term) + 1)) != NULL;
  }
  return true;
}

/* A phrase matches any part of one string, even the middle of a word, but never an empty string. */
static bool find_phrase(pl_db_text_query *self, const char *phrase, bool *found) {
  const pl_text_analyzer *analyzer = pl_db_analyzer(self->operation);
  const pl_db_string *string;
  *found = false;
  for (size_t i = 0; !*found && (string = pl_db_string_at(self->strings, i)) != NULL; i++) {
    self->text->length = self->phrase->length = 0;
    analyzer->add_folded(string->language, string->text, self->flags, self->text);
    analyzer->add_folded(string->language, phrase, self->flags, self->phrase);
    if (self->text->failed || self->phrase->failed) return pl_fail_memory(self->query->error);
    if (!pl_db_work(self->operation, 1 + (int64_t)(self->text->length + self->phrase->length) / 4))
      return false;
    *found = self->text->length > 1 &&
             strstr((const char *)self->text->data, (const char *)self->phrase->data) != NULL;
  }
  return true;
}

/* Clears *matches unless the presence of each phrase is as `wanted` says. */
static bool test_phrases(pl_db_text_query *self, const pl_map *phrases, bool wanted, bool *matches) {
  for (const pl_entry *entry = phrases->first; entry && *matches; entry = entry->next) {
    bool found;
    if (!find_phrase(self, (const char *)entry->key.data, &found)) return false;
    *matches = found == wanted;
  }
  return true;
}

bool pl_db_text_query_test(pl_db_text_query *self, pl_value document, bool has_index_term, bool *matches) {
  bool found = false;
  *matches = true;
  if (has_index_term && pl_db_text_query_is_plain(self)) return true;
  bool ok = pl_db_find_strings(self->operation, &self->index, document, self->strings) &&
            test_phrases(self, &self->wanted.phrases, true, matches) &&
            test_phrases(self, &self->unwanted.phrases, false, matches) &&
            (!*matches || find_term(self, &self->unwanted.terms, &found));
  *matches &= !found;
  return ok &&
         (!*matches || (has_index_term && !self->flags) || find_term(self, &self->wanted.terms, matches));
}
