/* A top-k sort. Once `keep` documents are held they form a max-heap. Each new document then either replaces
 * the greatest or is dropped without being copied. */
#include "query/sort/sorter.h"

#include "base/assert.h"
#include "query/sort/merge_sort.h"
#include "query/sort/sort_key.h"

typedef struct {
  pl_slot document;
  int64_t tag, arrival;
  pl_score text_score;
  pl_value key[];
} record;

struct pl_sorter {
  pl_sort_order order;
  pl_buffer *records; /* of pointers */
  int64_t keep, arrivals;
  size_t count, given;
  bool sorted;
  pl_value key[PL_MAX_SORT_FIELDS]; /* of the document being added */
};

pl_sorter *pl_sorter_open(pl_query *query, pl_value sort, int64_t keep) {
  pl_sorter *sorter = pl_new(query, sizeof *sorter);
  if (!sorter || !pl_sort_order_parse(query, sort, &sorter->order)) return NULL;
  sorter->keep = keep > 0 ? keep : INT64_MAX;
  sorter->records = pl_new_buffer(query);
  return sorter->records ? sorter : NULL;
}

static void **records_of(const pl_sorter *sorter) {
  return (void **)(void *)sorter->records->data;
}

static int compare_records(const void *order, const void *a, const void *b) {
  const record *left = a, *right = b;
  int outcome = pl_sort_key_compare(order, left->key, right->key);
  return outcome ? outcome : left->arrival < right->arrival ? -1 : 1;
}

static void sift_down(pl_sorter *sorter, size_t at) {
  void **heap = records_of(sorter), *sinking = heap[at];
  for (size_t child; (child = 2 * at + 1) < sorter->count; at = child) {
    if (child + 1 < sorter->count && compare_records(&sorter->order, heap[child + 1], heap[child]) > 0)
      child++;
    if (compare_records(&sorter->order, heap[child], sinking) < 0) break;
    heap[at] = heap[child];
  }
  heap[at] = sinking;
}

static bool fill(pl_sorter *sorter, record *held, pl_value document, int64_t tag) {
  if (!pl_hold(sorter->order.query, &held->document, document)) return false;
  held->tag = tag;
  held->text_score = sorter->order.query->text_score;
  held->arrival = sorter->arrivals++;
  for (size_t i = 0; i < sorter->order.count; i++) {
    held->key[i] = sorter->key[i];
    if (!sorter->order.paths[i].text)
      held->key[i].data = held->text_score.bytes;
    else if (held->key[i].size)
      held->key[i].data = held->document.bytes + (sorter->key[i].data - document.data);
  }
  return true;
}

bool pl_sorter_add(pl_sorter *sorter, pl_value document, int64_t tag) {
  pl_assert(!sorter->sorted && (int64_t)sorter->count <= sorter->keep);
  pl_query *query = sorter->order.query;
  if (!pl_work_on(query, document) || !pl_sort_key(&sorter->order, document, sorter->key)) return false;
  if ((int64_t)sorter->count == sorter->keep) {
    record *last = records_of(sorter)[0];
    if (pl_sort_key_compare(&sorter->order, sorter->key, last->key) >= 0) return true;
    if (!fill(sorter, last, document, tag)) return false;
    sift_down(sorter, 0);
    return true;
  }
  void *held = pl_new(query, sizeof(record) + sorter->order.count * sizeof(pl_value));
  if (!held || !fill(sorter, held, document, tag)) return false;
  pl_buffer_add(sorter->records, &held, sizeof held);
  if (sorter->records->failed) return pl_fail_memory(query->error);
  if ((int64_t)++sorter->count == sorter->keep)
    for (size_t at = sorter->count / 2; at-- > 0;) sift_down(sorter, at);
  return true;
}

bool pl_sorter_next(pl_sorter *sorter, pl_value *document, int64_t *tag) {
  if (!sorter->sorted &&
      !pl_merge_sort(sorter->order.query, records_of(sorter), sorter->count, compare_records, &sorter->order))
    return false;
  sorter->sorted = true;
  *document = PL_NO_VALUE;
  if (sorter->given == sorter->count) return true;
  const record *held = records_of(sorter)[sorter->given++];
  *document = held->document.value;
  sorter->order.query->text_score = held->text_score;
  if (tag) *tag = held->tag;
  return true;
}
