/* One planned piece of work against a store: its arguments, its plan and its results, all as plain data. */
#ifndef PLUMAGE_ADAPTER_PLANNED_OPERATION_H
#define PLUMAGE_ADAPTER_PLANNED_OPERATION_H

#include "job/job.h"
#include "store/write_report.h"

/* A slot is one of an operation's buffers. Each value has its own, so that a pl_value that points into one
 * stays valid while the next is written. */
typedef enum {
  /* Arguments. */
  PL_SLOT_NAMES,
  PL_SLOT_OPTIONS,
  PL_SLOT_ID,
  PL_SLOT_DATA,
  PL_SLOT_QUERY,
  PL_SLOT_PIPELINE,
  PL_SLOT_ALLOWED,
  PL_SLOT_CHECK,
  /* The plan. */
  PL_SLOT_STORE_OPTIONS,
  PL_SLOT_FILTER,
  PL_SLOT_SORT,
  PL_SLOT_ID_SORT,
  PL_SLOT_PROJECTION,
  PL_SLOT_UPDATE,
  /* Rewritten for each step of the run. */
  PL_SLOT_STEP_FILTER,
  PL_SLOT_STEP_VALUE,
  PL_SLOT_COUNT
} pl_slot;

typedef enum {
  PL_RESULT_NONE,
  PL_RESULT_RECORD,  /* the first row, if there is one */
  PL_RESULT_LIST,    /* the rows */
  PL_RESULT_INDEXES, /* the rows, whose objects keep the order of their keys */
  PL_RESULT_REPORT,  /* the rows, and `report` */
  PL_RESULT_PAGE,    /* the rows, with the total, the limit and the skip */
  PL_RESULT_TOTAL,   /* the total alone */
  PL_RESULT_WRITTEN, /* `written` */
  PL_RESULT_CURSOR,  /* `opened` */
  PL_RESULT_BATCH,   /* the rows, and `exhausted` */
  PL_RESULT_BYTES    /* likewise, with the rows left as BSON */
} pl_result_kind;

enum { PL_NO_LIMIT = -1 };

typedef struct pl_operation pl_operation;
typedef bool (*pl_perform)(pl_operation *operation);

/* What the caller gave. Any of the values may be missing. */
typedef struct {
  pl_value id, data, query, pipeline, options;
  bool upsert;
  /* The rest is for a service's methods. */
  const char *id_field;
  pl_value allowed; /* an array of further operators */
  pl_value check;   /* see checked_patch.h */
  bool objectify, estimate_count, from_client, as_json;
  int64_t default_limit, max_limit; /* each 0 if not set */
} pl_arguments;

typedef struct {
  pl_perform perform;
  pl_result_kind result;
  pl_value filter, sort, projection, update;
  int64_t skip, limit;
  bool many;
  bool ids_given; /* a record to create came with an id */
} pl_operation_plan;

struct pl_operation {
  pl_job job;
  pl_call call; /* holds references to its store, session and cursor */
  pl_arguments given;
  pl_operation_plan plan;

  pl_rows rows;
  int64_t total;
  pl_write_result written;
  pl_write_report report;
  pl_cursor *opened;
  bool exhausted;
  pl_error error;

  pl_rows documents; /* to insert, or chosen to be written */
  pl_buffer slots[PL_SLOT_COUNT];
};

pl_operation *pl_operation_new(void);

/* Lets go of the store and the results, and keeps the buffers for another call. */
void pl_operation_reset(pl_operation *operation);

/* Stores the options in `given`. Those that belong in a request, such as sort and upsert, are left out of
 * `call.options`, which gets the rest. */
bool pl_operation_set_options(pl_operation *operation, pl_value options);

/* Enters the store, performs the plan and leaves. It may be run again after PL_WOULD_WAIT. */
bool pl_operation_run(pl_operation *operation);

/* The slot's buffer, emptied. */
pl_buffer *pl_slot_begin(pl_operation *operation, pl_slot slot);

/* Ends the document that fills the slot, and points `document` at it. */
bool pl_slot_end(pl_operation *operation, pl_slot slot, pl_value *document);

static inline const pl_store_methods *pl_methods(const pl_operation *operation) {
  return operation->call.store->methods;
}

/* The last step of any plan. A pipeline with $merge or $out writes, so it needs the store's write lock. */
bool pl_plan_pipeline_output(pl_operation *operation);

#endif
