/* Finds $text in a filter and $meta in a projection. The store does the search itself. */
#include "query/text_search.h"

#include "query/engine.h"

enum { NO_SCORE_CODE = 40218 };

static bool joins_filters(const pl_reader *field) {
  return field->value.type == PL_ARRAY && pl_is_listed("$and $or $nor ", field->key);
}

static bool has_search(pl_value filter, int depth) {
  for (pl_reader field = pl_read(filter); depth < PL_DEPTH_CEILING && pl_next(&field);) {
    if (field.key[0] != '$') continue;
    if (pl_key_is(&field, "$text")) return true;
    for (pl_reader clause = pl_read(field.value); joins_filters(&field) && pl_next(&clause);)
      if (has_search(clause.value, depth + 1)) return true;
  }
  return false;
}

bool pl_has_text_search(pl_value filter) {
  return filter.type == PL_DOCUMENT && has_search(filter, 0);
}

static bool check_search(pl_query *query, pl_value search) {
  if (!pl_check_options(query, "$text", search, "$search $language $caseSensitive $diacriticSensitive "))
    return false;
  for (pl_reader option = pl_read(search); pl_next(&option);) {
    bool is_text = pl_is_listed("$search $language ", option.key);
    if (option.value.type != (is_text ? PL_STRING : PL_BOOLEAN))
      return pl_refuse(query, "The %s of $text must be %s", option.key, is_text ? "a string" : "a boolean");
  }
  return pl_get(search, "$search").type || pl_refuse(query, "$text needs a $search");
}

typedef struct {
  pl_query *query;
  pl_buffer *rest;
  pl_value search;
  const char *obstacle; /* the $nor, or the $or with other clauses, that the search is under */
} splitter;

static bool copy_without_search(splitter *self, pl_value filter, const char *obstacle);

static bool copy_clauses(splitter *self, const pl_reader *field, const char *obstacle) {
  if (pl_key_is(field, "$nor") || (!obstacle && pl_key_is(field, "$or") && pl_count(field->value) > 1))
    obstacle = field->key;
  size_t start = pl_begin_field(self->rest, PL_ARRAY, field->key);
  for (pl_reader clause = pl_read(field->value); pl_next(&clause);) {
    if (clause.value.type != PL_DOCUMENT) {
      pl_put_field(self->rest, &clause);
      continue;
    }
    pl_put_key(self->rest, PL_DOCUMENT, clause.key, clause.key_length);
    if (!copy_without_search(self, clause.value, obstacle)) return false;
  }
  pl_end(self->rest, start);
  return true;
}

static bool copy_without_search(splitter *self, pl_value filter, const char *obstacle) {
  bool ok = pl_descend(self->query);
  size_t start = pl_begin(self->rest);
  for (pl_reader field = pl_read(filter); ok && pl_next(&field);) {
    if (pl_key_is(&field, "$text")) {
      ok = self->search.type ? pl_refuse(self->query, "A filter may have only one $text")
                             : check_search(self->query, field.value);
      self->search = field.value;
      self->obstacle = obstacle;
    } else if (joins_filters(&field)) {
      ok = copy_clauses(self, &field, obstacle);
    } else {
      pl_put_field(self->rest, &field);
    }
  }
  pl_end(self->rest, start);
  return pl_ascend(self->query, ok);
}

bool pl_split_text_search(pl_query *query, pl_value filter, pl_value *search, pl_value *rest) {
  *search = PL_NO_VALUE;
  *rest = filter;
  if (!pl_has_text_search(filter)) return true;
  splitter self = {.query = query, .rest = pl_new_buffer(query)};
  if (!self.rest || !copy_without_search(&self, filter, NULL)) return false;
  if (self.obstacle && strcmp(self.obstacle, "$nor") == 0) return pl_refuse(query, "$nor cannot hold $text");
  if (self.obstacle) return pl_unsupported(query, "%s as one of the clauses of $or", "$text");
  *search = self.search;
  *rest = pl_written(self.rest, 0);
  return pl_check_buffer(query, self.rest, PL_MAX_VALUE_SIZE);
}

bool pl_matches_everything(pl_value filter) {
  if (filter.type != PL_DOCUMENT) return false;
  for (pl_reader field = pl_read(filter); pl_next(&field);) {
    if (!pl_key_is(&field, "$and") || field.value.type != PL_ARRAY || pl_is_empty(field.value)) return false;
    for (pl_reader clause = pl_read(field.value); pl_next(&clause);)
      if (!pl_matches_everything(clause.value)) return false;
  }
  return true;
}

static bool names_text_score(pl_value operand) {
  return operand.type == PL_STRING && pl_string_length(operand) == strlen("textScore") &&
         strcmp(pl_string(operand), "textScore") == 0;
}

bool pl_is_text_score(pl_value value) {
  return value.type == PL_DOCUMENT && pl_count(value) == 1 && names_text_score(pl_get(value, "$meta"));
}

bool pl_check_meta(pl_query *query, pl_value operand) {
  static const char others[] = "randVal searchScore searchHighlights searchScoreDetails geoNearDistance "
                               "geoNearPoint recordId indexKey sortKey timeseriesBucketMinTime "
                               "timeseriesBucketMaxTime ";
  if (operand.type != PL_STRING) return pl_refuse(query, "$meta needs a string");
  if (!names_text_score(operand)) return pl_fail_unknown(query, "$meta", pl_string(operand), others);
  if (query->scoring == PL_SCORE_UNSUPPORTED || query->is_inner)
    return pl_unsupported(query,
                          "%s in $expr, an update or a $lookup, or after a stage that combines documents",
                          "the textScore of $meta");
  if (query->scoring == PL_SCORED) return true;
  (void)pl_refuse(query, "A textScore needs a $text search");
  query->error->code = NO_SCORE_CODE;
  return false;
}
