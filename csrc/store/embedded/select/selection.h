/* The answer to a find, one record at a time: scanned, matched, sorted, skipped and limited. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_SELECTION_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_SELECTION_H

#include "query/pipeline.h"
#include "query/sort/sorter.h"
#include "store/embedded/select/disk_sorter.h"
#include "store/embedded/select/plan.h"
#include "store/embedded/select/record_set.h"
#include "store/embedded/select/scan.h"

typedef struct pl_db_search pl_db_search;

/* It must not be moved or copied while it is open. */
typedef struct pl_db_selection {
  pl_source source; /* lets a pipeline read from it */
  struct pl_db_selection *next;
  pl_db_operation *operation;
  pl_source_request request;
  pl_db_ranges *ranges;
  pl_db_plan plan; /* its pointers into the index are valid only until the first pause */
  pl_db_scan scan;
  int64_t collection_size;
  uint8_t stamp[PL_OBJECT_ID_SIZE]; /* of the scanned index, or of the one on _id; detects a drop */

  pl_query query;
  pl_db_search *search; /* NULL unless the filter has $text */
  pl_matcher *matcher;  /* NULL if the plan is exact, or the search is the whole filter */
  pl_sorter *sorter;    /* one of these two is set, unless the plan is sorted */
  pl_db_disk_sorter *disk_sorter;
  const struct pl_db_start *start; /* or NULL; see start.h */
  pl_db_record_set seen;
  pl_buffer copy; /* of the last document, to outlast a pause */

  bool begun;
  int64_t given, record; /* how many records were returned, and the number of the last */
  int64_t matches;       /* the number of matches, if a sort or a search has found that; otherwise -1 */
} pl_db_selection;

/* Close it even if this fails. */
bool pl_db_selection_open(pl_db_selection *self, pl_db_operation *operation, const pl_source_request *request,
                          pl_value hint);
void pl_db_selection_close(pl_db_selection *self);

/* Gives a missing value after the last. A document is valid until the next call. */
bool pl_db_selection_next(pl_db_selection *self, pl_value *document);

/* Counts the records that match the filter. Use this or pl_db_selection_next, not both. */
bool pl_db_selection_count(pl_db_selection *self, int64_t *count);

/* Pause and resume all of a cursor's selections, between its fetches. */
bool pl_db_selections_pause(pl_db_operation *operation);
bool pl_db_selections_resume(pl_db_operation *operation);

#endif
