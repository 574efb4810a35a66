#include "store/embedded/select/text_search.h"

#include "query/text_search.h"
#include "query/value/numeric.h"
#include "store/embedded/index/key.h"
#include "store/embedded/index/term_keys.h"
#include "store/embedded/select/conditions.h"
#include "store/embedded/select/text_hits.h"
#include "store/embedded/select/text_query.h"

enum { INDEX_NOT_FOUND_CODE = 27, NO_PLAN_CODE = 291 };

struct pl_db_search {
  pl_db_text_query query;
  pl_db_hits hits;
  bool by_score, gathered;
  bool stale; /* records may have changed since the hits were gathered */
};

static const pl_db_index *find_index(const pl_db_collection *collection, pl_error *error) {
  for (int i = 0; i < collection->index_count; i++)
    if (pl_db_is_text_index(&collection->indexes[i])) return &collection->indexes[i];
  pl_set_error(error, PL_BAD_REQUEST, "$text needs a text index, and '%s' has none", collection->name);
  error->code = INDEX_NOT_FOUND_CODE;
  return NULL;
}

static pl_value find_equality(const pl_db_conditions *conditions, const char *path, bool has_collator) {
  for (const pl_db_condition *next = conditions->items; next < conditions->items + conditions->count;
       next++) {
    if (strcmp(next->path, path) != 0 || next->item_test || (next->has_text && has_collator)) continue;
    if (strcmp(next->name, "$eq") == 0) return next->value;
    if (next->bound == PL_DB_ONE_OF && next->points == 1) return pl_get(next->value, "0");
  }
  return PL_NO_VALUE;
}

/* Writes what the keys of all the terms start with. */
static bool write_prefix(pl_db_selection *selection, int32_t collection, pl_buffer *out) {
  const pl_db_index *index = selection->plan.index;
  pl_query *query = &selection->query;
  pl_db_conditions conditions;
  pl_db_conditions_read(&conditions, selection->request.filter);
  if (index->partial.type && (query->collator || !pl_db_conditions_imply(&conditions, index->partial)))
    return pl_unsupported(query, "%s on a partial index, unless the filter repeats the index's own", "$text");
  uint8_t prefix[PL_DB_PREFIX_SIZE];
  pl_db_prefix(collection, index->number, prefix);
  pl_buffer_add(out, prefix, sizeof prefix);
  for (int i = 0; i < pl_db_text_prefix_count(index); i++) {
    pl_value value = find_equality(&conditions, index->fields[i].path, query->collator != NULL);
    if (value.type == PL_MISSING) {
      (void)pl_refuse(query,
                      "$text needs a filter that gives '%s' one value, since the text index starts with it",
                      index->fields[i].path);
      query->error->code = NO_PLAN_CODE;
      return false;
    }
    pl_db_add_key(out, value, NULL, false);
  }
  return true;
}

/* One range for each term. Their order is also the order in which MongoDB adds up a record's scores. */
static bool make_ranges(pl_db_selection *selection, int32_t collection) {
  pl_db_ranges *ranges = selection->ranges;
  pl_db_ranges_reset(ranges);
  if (!write_prefix(selection, collection, &ranges->from)) return false;
  for (const pl_entry *term = selection->search->query.index_terms.first; term; term = term->next) {
    pl_buffer_add(&ranges->prefixes.bytes, ranges->from.data, ranges->from.length);
    pl_buffer_add(&ranges->prefixes.bytes, term->key.data, term->key.size);
    pl_db_key_set_end_key(&ranges->prefixes);
    if (!pl_check_buffer(&selection->query, &ranges->prefixes.bytes, PL_MAX_VALUE_SIZE)) return false;
  }
  pl_buffer_add_byte(&ranges->high, PL_KEY_BEYOND);
  return (!ranges->from.failed && !ranges->high.failed && pl_db_key_set_sort(&ranges->prefixes)) ||
         pl_fail_memory(selection->query.error);
}

static void plan_order(pl_db_selection *selection) {
  static const pl_db_index_field score = {.path = "", .descending = true};
  pl_value sort = selection->request.sort;
  pl_reader first = pl_read(sort);
  bool by_score = sort.type == PL_DOCUMENT && pl_next(&first) && pl_is_text_score(first.value);
  selection->search->by_score = by_score;
  selection->plan.leading = by_score ? &score : NULL;
  selection->plan.sorted = !sort.type || (sort.type == PL_DOCUMENT && pl_count(sort) == (by_score ? 1 : 0));
}

static void release_hits(void *hits) {
  pl_db_hits_free(hits);
}

bool pl_db_search_open(pl_db_selection *selection, const pl_db_collection *collection, pl_value hint) {
  pl_query *query = &selection->query;
  pl_value operand;
  if (!pl_split_text_search(query, selection->request.filter, &operand, &selection->request.filter))
    return false;
  if (hint.type && !(hint.type == PL_DOCUMENT && pl_is_empty(hint)))
    return pl_refuse(query, "$text cannot be used with a hint");
  const pl_db_index *index = selection->plan.index = find_index(collection, query->error);
  pl_db_search *self = selection->search = index ? pl_new(query, sizeof *self) : NULL;
  if (!self || !pl_defer(query, release_hits, &self->hits) ||
      !pl_db_text_query_parse(&self->query, selection->operation, query, &index->text, operand))
    return false;
  query->scoring = PL_SCORED;
  plan_order(selection);
  return make_ranges(selection, collection->id);
}

static bool add_hit(pl_db_selection *selection, int64_t record) {
  pl_db_key key = pl_db_scan_key(&selection->scan);
  if (key.size < PL_DB_SCORE_SIZE)
    return pl_sql_fail(pl_db_sql(selection->operation), key.data ? SQLITE_CORRUPT : SQLITE_NOMEM);
  pl_value score = {key.data + key.size - PL_DB_SCORE_SIZE, PL_DB_SCORE_SIZE, PL_DOUBLE};
  return pl_db_hits_add(&selection->search->hits, (pl_db_hit){record, pl_double(score)}) ||
         pl_fail_memory(selection->query.error);
}

bool pl_db_search_gather(pl_db_selection *selection) {
  pl_db_search *self = selection->search;
  if (self->gathered) return true;
  selection->scan.keys_only = true;
  for (int64_t record = 1; record;)
    if (!pl_db_scan_next(&selection->scan, &record, &(pl_value){0}) ||
        (record && !add_hit(selection, record)))
      return false;
  if (!selection->matcher && pl_db_text_query_is_plain(&self->query))
    selection->matches = (int64_t)pl_db_hit_count(&self->hits);
  return self->gathered = true;
}

bool pl_db_search_next(pl_db_selection *selection, pl_value *document) {
  pl_db_search *self = selection->search;
  pl_db_scan *scan = &selection->scan;
  if (!pl_db_search_gather(selection)) return false;
  for (bool matches = false; !matches;) {
    pl_db_hit hit = pl_db_hits_take(&self->hits, self->by_score);
    pl_db_scan_close(scan);
    if (!hit.record) return selection->record = 0, true;
    *scan = (pl_db_scan){.operation = scan->operation,
                         .collection = scan->collection,
                         .first = hit.record,
                         .last = hit.record};
    if (!pl_db_work(scan->operation, PL_DB_SEEK_WORK) || !pl_db_scan_next(scan, &selection->record, document))
      return false;
    if (selection->record && !pl_db_text_query_test(&self->query, *document, !self->stale, &matches))
      return false;
    pl_double_value(hit.score, selection->query.text_score.bytes);
  }
  return true;
}

void pl_db_search_resume(pl_db_search *self) {
  self->stale = self->gathered;
}
