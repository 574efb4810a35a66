#include "store/embedded/index/term_keys.h"

#include "query/path/dotted.h"
#include "query/value/map.h"
#include "store/embedded/index/key.h"
#include "store/embedded/index/key_limit.h"
#include "store/embedded/index/text_strings.h"

enum { CANNOT_BUILD_KEYS_CODE = 201 };

typedef struct term_score {
  double score; /* from the strings so far */
  /* Within the current string: */
  double count, frequency, next_share; /* each repeat adds half as much to the frequency as the one before */
  const char *term;
  struct term_score *next;
} term_score;

typedef struct {
  pl_db_operation *operation;
  pl_query query; /* owns the scores */
  pl_map scores;  /* of term_score, by term */
  pl_buffer strings, terms, prefix;
} scorer;

/* As on MongoDB, two fields named _fts and _ftsx stand for all the text fields in an index's key. */
int pl_db_text_prefix_count(const pl_db_index *index) {
  int count = 0;
  while (count < index->field_count && strcmp(index->fields[count].path, "_fts") != 0) count++;
  return count;
}

static term_score *score_of(scorer *self, const char *term) {
  pl_query *query = &self->query;
  pl_entry *entry = pl_map_add(query, &query->arena, &self->scores, pl_name_key(term, strlen(term) + 1));
  if (!entry || entry->data) return entry ? entry->data : NULL;
  term_score *score = entry->data = pl_new(query, sizeof *score);
  if (!score || !pl_copy(query, &query->arena, &entry->key)) return NULL;
  score->term = (const char *)entry->key.data;
  return score;
}

static int ascii_lower(char letter) {
  return letter >= 'A' && letter <= 'Z' ? letter + ('a' - 'A') : letter;
}

static bool is_whole_text(const char *term, const char *text) {
  while (*term && ascii_lower(*term) == ascii_lower(*text)) term++, text++;
  return !*term && !*text;
}

/* MongoDB's formula. The order of its operations shows in the last digits of a score. */
static bool score_string(scorer *self, const pl_db_string *string) {
  if (!pl_db_find_terms(self->operation, string->language, string->text, 0, &self->terms)) return false;
  term_score *seen = NULL; /* a list of the terms of this string */
  double total = 0;
  for (const char *term = NULL; (term = pl_db_next_term(&self->terms, term)) != NULL;) {
    term_score *score = score_of(self, term);
    if (!score) return false;
    if (score->count == 0) {
      *score = (term_score){.score = score->score, .next_share = 1, .term = score->term, .next = seen};
      seen = score;
    }
    total++;
    score->count++;
    score->frequency += score->next_share;
    score->next_share /= 2;
  }
  for (; seen; seen = seen->next) {
    double coverage = 0.5 * seen->count / total + 0.5;
    double score =
        string->weight * seen->frequency * coverage * (is_whole_text(seen->term, string->text) ? 1.1 : 1);
    seen->score += score;
    seen->count = 0;
  }
  return true;
}

/* The fields after the text fields are not stored, but MongoDB refuses an array in them too. */
static bool write_prefix(scorer *self, int32_t collection, const pl_db_index *index, pl_value document) {
  uint8_t prefix[PL_DB_PREFIX_SIZE];
  pl_db_prefix(collection, index->number, prefix);
  pl_buffer_add(&self->prefix, prefix, sizeof prefix);
  int count = pl_db_text_prefix_count(index);
  for (int i = 0; i < index->field_count; i++) {
    if (i == count || i == count + 1) continue; /* _fts and _ftsx */
    pl_value value = pl_path_follow(document, &(pl_path){index->fields[i].path, index->fields[i].length});
    if (value.type == PL_ARRAY) {
      (void)pl_refuse(&self->query, "The field '%s' of a text index cannot hold an array",
                      index->fields[i].path);
      self->query.error->code = CANNOT_BUILD_KEYS_CODE;
      return false;
    }
    if (i < count) pl_db_add_key(&self->prefix, value, NULL, false);
  }
  return !self->prefix.failed || pl_fail_memory(self->query.error);
}

static bool add_keys(scorer *self, int64_t record, pl_db_key_set *keys) {
  for (const pl_entry *entry = self->scores.first; entry; entry = entry->next) {
    pl_buffer_add(&keys->bytes, self->prefix.data, self->prefix.length);
    pl_buffer_add(&keys->bytes, entry->key.data, entry->key.size);
    pl_db_add_record_suffix(&keys->bytes, record);
    pl_add_double(&keys->bytes, ((const term_score *)entry->data)->score);
    pl_db_key_set_end_key(keys);
    if (!pl_db_check_key_bytes(self->operation, keys)) return false;
  }
  return true;
}

bool pl_db_add_term_keys(pl_db_operation *operation, const pl_db_collection *collection,
                         const pl_db_index *index, int64_t record, pl_value document, pl_db_key_set *keys) {
  scorer self = {.operation = operation, .query.error = operation->query.error};
  bool ok = write_prefix(&self, collection->id, index, document) &&
            pl_db_find_strings(operation, &index->text, document, &self.strings);
  for (size_t i = 0; ok && pl_db_string_at(&self.strings, i); i++)
    ok = score_string(&self, pl_db_string_at(&self.strings, i));
  ok = ok && add_keys(&self, record, keys);
  pl_query_close(&self.query);
  pl_buffer_free(&self.strings);
  pl_buffer_free(&self.terms);
  pl_buffer_free(&self.prefix);
  return ok;
}
