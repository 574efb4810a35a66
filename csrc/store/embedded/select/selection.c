#include "store/embedded/select/selection.h"

#include "base/assert.h"
#include "query/path/path.h"
#include "query/text_search.h"
#include "store/embedded/index/key.h"
#include "store/embedded/select/start.h"
#include "store/embedded/select/text_search.h"

/* To skip more records than this, it is faster to read only their keys and then seek again. */
enum { SHORT_SKIP = 4 };

/* A cursor on a file sorts more records than this on disk. Other reads return them all at once anyway. */
enum { SHORT_SORT = 2000 };

static bool sorts_on_disk(const pl_db_selection *self, int64_t keep) {
  const pl_db_operation *operation = self->operation;
  return operation->is_cursor && operation->may_use_disk && !self->search &&
         pl_db_sql(operation)->options->path && self->collection_size > SHORT_SORT &&
         (keep == 0 || keep > SHORT_SORT);
}

static bool compile(pl_db_selection *self) {
  const pl_source_request *request = &self->request;
  bool is_exact = self->search ? pl_matches_everything(request->filter) : self->plan.exact;
  if (!is_exact && !(self->matcher = pl_matcher_compile(&self->query, request->filter))) return false;
  if (self->plan.sorted) return true;
  bool keeps_all = request->limit == 0 || request->skip > INT64_MAX - request->limit;
  int64_t keep = keeps_all ? 0 : request->skip + request->limit;
  if (sorts_on_disk(self, keep)) {
    self->disk_sorter = pl_db_disk_sorter_open(&self->query, request->sort);
  } else {
    self->sorter = pl_sorter_open(&self->query, request->sort, keep);
  }
  return self->sorter || self->disk_sorter;
}

bool pl_db_selection_open(pl_db_selection *self, pl_db_operation *operation, const pl_source_request *request,
                          pl_value hint) {
  pl_db_connection *connection = operation->connection;
  const pl_query *outer = &operation->query;
  *self = (pl_db_selection){
      .next = operation->selections,
      .operation = operation,
      .request = *request,
      .ranges = connection->spare_ranges ? connection->spare_ranges : pl_db_ranges_new(),
      .query = {outer->collator, outer->error, outer->keep_going, .owner = operation,
                .variables = outer->variables, .now = outer->now},
      .matches = -1,
  };
  operation->selections = self;
  connection->spare_ranges = NULL;
  if (!self->ranges) return pl_fail_memory(outer->error);

  const pl_db_collection *collection = pl_db_find_collection(operation, request->collection);
  if (!collection) return false;
  if (pl_has_text_search(request->filter)
          ? !pl_db_search_open(self, collection, hint)
          : !pl_db_plan_choose(&self->plan, operation, collection, request->filter, request->sort, hint,
                               self->ranges))
    return false;
  const pl_db_index *index = self->plan.index;
  self->scan = (pl_db_scan){.operation = operation,
                            .collection = collection->id,
                            .backward = self->plan.backward,
                            .ranges = index ? self->ranges : NULL,
                            .first = 1,
                            .last = collection->last_record};
  self->collection_size = collection->size;
  if (collection->id) memcpy(self->stamp, (index ? index : collection->indexes)->stamp, sizeof self->stamp);
  return compile(self);
}

void pl_db_selection_close(pl_db_selection *self) {
  pl_db_connection *connection = self->operation->connection;
  pl_db_selection **link = &self->operation->selections;
  while (*link != self) link = &(*link)->next;
  *link = self->next;

  pl_db_scan_close(&self->scan);
  if (self->ranges && connection && !connection->spare_ranges) {
    pl_db_ranges_reset(self->ranges);
    connection->spare_ranges = self->ranges;
  } else {
    pl_db_ranges_free(self->ranges);
  }
  if (self->disk_sorter) pl_db_disk_sorter_close(self->disk_sorter);
  if (!self->plan.exact || !self->plan.sorted) pl_query_close(&self->query);
  if (self->plan.repeats) pl_db_record_set_free(&self->seen);
  if (self->copy.data) pl_buffer_free(&self->copy);
}

/* Sets self->record, to 0 after the last. */
static bool next_match(pl_db_selection *self, pl_value *document) {
  for (;;) {
    bool wanted = true;
    if (self->search ? !pl_db_search_next(self, document)
                     : !pl_db_scan_next(&self->scan, &self->record, document))
      return false;
    if (!self->record) return true;
    if (self->plan.repeats && !pl_db_record_set_add(&self->seen, self->record, &wanted))
      return pl_fail_memory(self->query.error);
    if (wanted && self->matcher && !pl_matcher_test(self->matcher, *document, &wanted)) return false;
    if (wanted && self->start && !pl_db_start_admits(self->start, *document, &wanted)) return false;
    if (wanted) return true;
  }
}

/* Skips matches and counts them in *count, until that reaches `limit`. */
static bool skip_matches(pl_db_selection *self, int64_t limit, int64_t *count) {
  pl_value document;
  self->scan.keys_only = !self->matcher && limit > SHORT_SKIP;
  for (; *count < limit; ++*count) {
    if (!next_match(self, &document)) return false;
    if (!self->record) break;
  }
  if (!self->scan.keys_only) return true;
  self->scan.keys_only = false;
  return pl_db_scan_pause(&self->scan);
}

static bool expect_whole_scan(pl_db_selection *self) {
  return self->plan.index || pl_db_expect_work(self->operation, self->collection_size * PL_DB_READ_WORK);
}

static bool keep_value(void *slot, pl_value value, bool is_item) {
  (void)is_item;
  *(pl_value *)slot = value;
  return false;
}

/* For a scan that is in the order of the sort's first field, and has already filled the page: whether that
 * field has changed since the record that filled it. If so, no later record can be on the page. self->copy
 * keeps the key of that record, and the new key is appended to compare the two. */
static bool is_past_page(pl_db_selection *self, pl_value document) {
  pl_buffer *keys = &self->copy;
  size_t size = keys->length;
  pl_value value = self->search ? pl_text_score(&self->query) : (pl_value){0};
  if (!self->search)
    pl_path_visit(document, self->plan.leading->path, self->plan.leading->length, keep_value, &value, NULL);
  pl_db_add_key(keys, value, self->query.collator, false);
  if (size == 0 || keys->failed) return false;
  bool changed = keys->length != 2 * size || memcmp(keys->data, keys->data + size, size) != 0;
  keys->length = size;
  return changed;
}

static bool next_sorted(pl_db_selection *self, pl_value *document) {
  pl_assert((self->sorter != NULL) != (self->disk_sorter != NULL));
  return self->sorter ? pl_sorter_next(self->sorter, document, &self->record)
                      : pl_db_disk_sorter_next(self->disk_sorter, document);
}

static bool sort(pl_db_selection *self) {
  const pl_source_request *request = &self->request;
  bool may_stop = self->plan.leading && request->limit && !self->operation->is_cursor;
  pl_value document;
  if (!expect_whole_scan(self)) return false;
  for (int64_t count = 1;; count++) {
    if (!next_match(self, &document)) return false;
    if (!self->record) self->matches = count - 1;
    if (!self->record ||
        (may_stop && count - request->skip >= request->limit && is_past_page(self, document)))
      break;
    if (self->sorter ? !pl_sorter_add(self->sorter, document, self->record)
                     : !pl_db_disk_sorter_add(self->disk_sorter, document))
      return false;
  }
  pl_db_scan_close(&self->scan);

  document.type = PL_DOCUMENT;
  for (int64_t skipped = 0; skipped < request->skip && document.type != PL_MISSING; skipped++)
    if (!next_sorted(self, &document)) return false;
  return true;
}

static bool next_on_page(pl_db_selection *self, pl_value *document) {
  *document = (pl_value){0};
  if (self->request.limit && self->given == self->request.limit) return true;
  if (!self->begun) {
    self->begun = true;
    int64_t skip = self->request.skip, skipped = 0;
    if (self->plan.sorted ? skip && !skip_matches(self, skip, &skipped) : !sort(self)) return false;
  }
  self->given++;
  if (!self->plan.sorted) return next_sorted(self, document);
  if (!next_match(self, document)) return false;
  if (!self->record) {
    *document = (pl_value){0};
  } else if (self->operation->is_cursor) {
    self->copy.length = 0;
    pl_buffer_add(&self->copy, document->data, document->size);
    if (self->copy.failed) return pl_fail_memory(self->query.error);
    document->data = self->copy.data;
  }
  return true;
}

bool pl_db_selection_next(pl_db_selection *self, pl_value *document) {
  if (!next_on_page(self, document)) return false;
  if (self->search && self->request.text_score) *self->request.text_score = self->query.text_score;
  return true;
}

bool pl_db_selection_count(pl_db_selection *self, int64_t *count) {
  pl_assert(!self->begun);
  const pl_db_plan *plan = &self->plan;
  if (self->search && !pl_db_search_gather(self)) return false;
  if (self->matches >= 0) return *count = self->matches, true;
  if (plan->exact && !plan->index) return *count = self->collection_size, true;
  if (plan->exact && !plan->repeats) return pl_db_scan_count(&self->scan, *plan->index->tallied, count);
  *count = 0;
  return expect_whole_scan(self) && skip_matches(self, INT64_MAX, count);
}

bool pl_db_selections_pause(pl_db_operation *operation) {
  bool ok = true;
  for (pl_db_selection *self = operation->selections; self; self = self->next)
    ok &= pl_db_scan_pause(&self->scan);
  return ok;
}

static const pl_db_index *find_by_stamp(const pl_db_collection *collection, const uint8_t *stamp) {
  for (int i = 0; i < collection->index_count; i++)
    if (memcmp(collection->indexes[i].stamp, stamp, PL_OBJECT_ID_SIZE) == 0) return &collection->indexes[i];
  return NULL;
}

static bool resume(pl_db_selection *self) {
  self->query.error = self->operation->query.error;
  if (self->search) pl_db_search_resume(self->search);
  if (!self->scan.collection) return true;
  const pl_db_collection *collection = pl_db_find_collection(self->operation, self->request.collection);
  if (!collection) return false;
  const pl_db_index *index = find_by_stamp(collection, self->stamp);
  for (const pl_db_ranges *clause = self->ranges->next; index && clause; clause = clause->next)
    index = find_by_stamp(collection, clause->stamp);
  if (index) {
    /* A write during the pause may have put an array into the index. */
    self->plan.repeats |= self->scan.ranges && pl_load32(index->multikey);
    return true;
  }
  return pl_fail(self->query.error, PL_GENERAL_ERROR,
                 "The collection '%s' or its index was dropped while a cursor was reading it",
                 collection->name);
}

bool pl_db_selections_resume(pl_db_operation *operation) {
  for (pl_db_selection *self = operation->selections; self; self = self->next)
    if (!resume(self)) return false;
  return true;
}
