/* The stages that write a pipeline's results to a collection: $out and $merge. */
#ifndef PLUMAGE_STORE_EMBEDDED_OUTPUT_H
#define PLUMAGE_STORE_EMBEDDED_OUTPUT_H

#include "query/pipeline.h"
#include "query/sort/sorter.h"
#include "store/embedded/operation_context.h"
#include "store/embedded/select/disk_sorter.h"

/* The results are all read before any is written, since the pipeline may read the collection that it
 * writes. They wait in a sorter without a sort, which keeps their order. */
typedef struct {
  const pl_call *call;
  pl_db_operation *operation;
  pl_pipeline *pipeline;
  const char *target;
  pl_sorter *in_memory; /* one of these two is set */
  pl_db_disk_sorter *on_disk;
} pl_db_output;

/* Runs a pipeline that ends in $out or $merge. */
bool pl_db_output_run(const pl_call *call, pl_db_operation *operation, pl_pipeline *pipeline);

/* The rest is for the two stages. */

/* Sets self->target from a name, or from { db, coll }. */
bool pl_db_output_read_target(pl_db_output *self, pl_value target);

/* Reads all the results, and then makes the target the operation's collection. */
bool pl_db_output_collect(pl_db_output *self);

/* Gives a missing value after the last. A document is valid until the next call. */
bool pl_db_output_next(pl_db_output *self, pl_value *document);

/* Inserts a result, with its _id first, and with a new one if it has none. */
bool pl_db_output_insert(pl_db_output *self, pl_db_collection *collection, pl_value document);

bool pl_db_merge(pl_db_output *self, pl_value operand);

#endif
