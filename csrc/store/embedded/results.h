/* The documents that a read gives, by a find or by a pipeline. */
#ifndef PLUMAGE_STORE_EMBEDDED_RESULTS_H
#define PLUMAGE_STORE_EMBEDDED_RESULTS_H

#include "query/projection.h"
#include "store/embedded/select/selection.h"

/* It must not be moved or copied while it is open. */
typedef struct {
  pl_db_operation operation;
  bool is_find;
  pl_pipeline *pipeline; /* for a pipeline; a find uses the next two */
  pl_db_selection selection;
  pl_projection *projection; /* or NULL */
} pl_db_results;

/* Close the results only if this succeeds. */
bool pl_db_results_open(pl_db_results *self, const pl_call *call, const pl_read_request *request,
                        bool is_cursor);
void pl_db_results_close(pl_db_results *self);

/* Adds documents until `out` has gained `count` of them or `bytes` bytes, or there are no more. */
bool pl_db_results_add_to(pl_db_results *self, pl_rows *out, size_t count, size_t bytes, bool *exhausted);

#endif
