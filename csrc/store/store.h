/* What the adapter asks of a store. Both stores give MongoDB's answers, and neither knows Lua.
 *
 * Any thread may call a store, and several at once. Work goes: enter, operations, leave, all on one thread.
 * A session or a cursor is used by one thread at a time. */
#ifndef PLUMAGE_STORE_STORE_H
#define PLUMAGE_STORE_STORE_H

#include "base/buffer.h"
#include "base/error.h"
#include "base/shared.h"
#include "bson/value.h"
#include "os/lock.h"

typedef struct pl_store pl_store;
typedef struct pl_collator_factory pl_collator_factory;
typedef struct pl_write_report pl_write_report;

/* Documents laid end to end. */
typedef struct {
  pl_buffer bytes;
  size_t count;
  size_t most_bytes; /* if not 0, the limit for several documents; past it, `bytes` fails */
  bool is_over_limit;
} pl_rows;

static inline void pl_rows_add(pl_rows *rows, pl_value document) {
  if (rows->most_bytes && rows->count && rows->bytes.length + document.size > rows->most_bytes) {
    rows->is_over_limit = rows->bytes.failed = true;
    return;
  }
  pl_buffer_add(&rows->bytes, document.data, document.size);
  rows->count++;
}

/* for (pl_value row = {0}; pl_rows_next(rows, &row);) */
static inline bool pl_rows_next(const pl_rows *rows, pl_value *row) {
  size_t offset = row->data ? (size_t)(row->data - rows->bytes.data) + row->size : 0;
  if (!rows->bytes.data || rows->bytes.failed || offset >= rows->bytes.length) return false;
  *row = pl_document_at(rows->bytes.data + offset);
  return true;
}

/* Each store extends this. Destroying one that is in a transaction rolls it back, without waiting. */
typedef struct {
  pl_shared shared;
  /* The rest belongs to the code above the store. */
  pl_mutex in_use;
  bool in_transaction;
  pl_error failure; /* the first error in the transaction, after which it can only be aborted */
} pl_session;

/* Each store extends this. It retains its store and its session. Destroying one never waits. */
typedef struct {
  pl_shared shared;
  pl_mutex in_use; /* belongs to the code above the store */
} pl_cursor;

/* What will happen between enter and leave. */
typedef enum {
  PL_ACCESS_READ_ONCE, /* one read operation */
  PL_ACCESS_READ,      /* several, which should agree with each other */
  PL_ACCESS_WRITE,     /* reads and writes */
  PL_ACCESS_CONTROL    /* one of the session operations, fetch or backup */
} pl_access;

/* The open transaction of writes that share a commit (adapter/write_group.h). */
typedef struct {
  void *connection; /* the store's own, while there are writes to commit */
  bool rolled_back; /* writes that had already left have been undone */
} pl_shared_commit;

typedef struct {
  pl_store *store;
  const char *collection;
  pl_session *session; /* or NULL */
  pl_cursor *cursor;   /* for fetch, else NULL */
  pl_access access;
  /* In MongoDB's spelling: collation, hint, maxTimeMS, arrayFilters, readConcern, writeConcern and so on.
   * An operation uses those that apply to it. */
  pl_value options;
  /* True on a thread that must not wait. Rather than touch the network, write a file, wait for a lock or
   * scan for long, the store fails with PL_WOULD_WAIT, and leave undoes whatever was done since enter. */
  bool in_place;
  bool reads_latest; /* its reads serve a write, so they ignore the read concern and the read preference */
  bool created_collection, created_index; /* the embedded store's create_index sets these */
  pl_write_report *report;                /* NULL, or where insert and bulk_write say how far they got */
  pl_shared_commit *shared_commit;        /* if not NULL, leave does not commit a write */
  void *connection;                       /* the store's own, from enter to leave */
  pl_error *error;
} pl_call;

static inline bool pl_in_transaction(const pl_call *call) {
  return call->session && call->session->in_transaction;
}

/* A read: by `pipeline` if it is given, else by the rest. Any of the values may be missing. */
typedef struct {
  pl_value pipeline;
  pl_value filter, sort, projection;
  int64_t skip, limit; /* a limit of 0 is none */
  /* Ties must come in the same order whatever the skip, so that pages neither repeat nor miss a record. */
  bool is_sorted_page;
  size_t sort_stage; /* where in the pipeline that page is sorted, from 0 */
} pl_read_request;

/* Whether the read is that of a plain get: one record, no options. Each store has a fast path for it. */
static inline bool pl_wants_one_whole_record(const pl_call *call, const pl_read_request *request) {
  return request->limit == 1 && request->skip == 0 && pl_is_empty(call->options) &&
         !(request->pipeline.type | request->projection.type);
}

typedef struct {
  pl_value filter;
  pl_value update;           /* operators, a pipeline or a replacement; missing means delete */
  pl_value sort, projection; /* for find_and_modify */
  bool returns_old;          /* likewise */
  bool many;                 /* for write */
  bool upsert;
} pl_write_request;

typedef struct {
  int64_t matched, modified; /* a delete counts as matched; an upsert's insert as neither */
  pl_rows upserted;          /* { _id }, if an upsert inserted; the caller frees it */
} pl_write_result;

typedef struct {
  /* Failures that match PL_WOULD_WAIT or PL_NEEDS_COLLATION leave no trace. After any other, writes that were
   * complete stay, as on MongoDB. `leave` follows each `enter` that succeeded, and may itself fail. */
  bool (*enter)(pl_call *call);
  bool (*leave)(pl_call *call, bool succeeded);
  bool writes_alone; /* no one else writes between the enter and the leave of a PL_ACCESS_WRITE */
  /* Only for the embedded store, on a file. If it fails, it sets `rolled_back`. */
  void (*commit_shared)(pl_store *store, pl_shared_commit *shared);

  bool (*read)(pl_call *call, const pl_read_request *request, pl_rows *out);
  bool (*count)(pl_call *call, pl_value filter, int64_t *count);
  bool (*estimate_count)(pl_call *call, int64_t *count);
  /* Adds one document, { values: [...] }. */
  bool (*distinct)(pl_call *call, const char *path, pl_value filter, pl_rows *out);
  /* Does the read, and adds one document, { index, examined }, in place of its results. */
  bool (*explain)(pl_call *call, const pl_read_request *request, pl_rows *out);

  /* Each document has its _id first. The first failure stops the rest, unless the option ordered is false. */
  bool (*insert)(pl_call *call, const pl_rows *documents);
  bool (*write)(pl_call *call, const pl_write_request *request, pl_write_result *result);
  /* Each write is { document }, to insert as above, or { filter, update, many, options }, where the options
   * are upsert, collation, hint and arrayFilters. It needs call->report. */
  bool (*bulk_write)(pl_call *call, const pl_rows *writes);
  /* Atomically changes one record and adds it as it now is. It adds the record as it was if it deletes it, or
   * with `returns_old`. */
  bool (*find_and_modify)(pl_call *call, const pl_write_request *request, pl_rows *out);

  /* `index` is as in createIndexes: { key, name, unique, ... }. */
  bool (*create_index)(pl_call *call, pl_value index);
  /* Adds each index as create_index takes it. A collection that does not exist has none. */
  bool (*list_indexes)(pl_call *call, pl_rows *out);
  bool (*drop_index)(pl_call *call, const char *name);
  bool (*drop)(pl_call *call);
  bool (*rename)(pl_call *call, const char *name, bool drop_target);
  /* These two are about the whole database. The first adds { name, type } for each collection. */
  bool (*list_collections)(pl_call *call, pl_rows *out);
  bool (*drop_database)(pl_call *call);
  /* Optional, for a store without commands. Adds { events, token, ended }: the next change events, as the
   * `settings` of $changeStream and the `stages` after it ask. Without a resume token it adds only the token
   * of the present; and if the collection has no history, none, unless the call is a write, which starts one.
   */
  bool (*read_changes)(pl_call *call, pl_value settings, pl_value stages, pl_rows *out);
  /* Optional. Runs a server command and adds its reply. call->collection names the database, or is "". */
  bool (*command)(pl_call *call, pl_value command, pl_rows *out);
  /* Optional. Copies the database into a new file, which the caller removes after a failure. */
  bool (*backup)(pl_call *call, const char *path);

  /* The cursor keeps copies of the request and the options. */
  pl_cursor *(*open_cursor)(pl_call *call, const pl_read_request *request);
  /* Adds the next batch of call->cursor. */
  bool (*fetch)(pl_call *call, pl_rows *out, bool *exhausted);

  /* Needs no enter, and never waits. The session retains the store. */
  pl_session *(*start_session)(pl_store *store, pl_error *error);
  /* On call->session, with the transaction's options in call->options. */
  bool (*begin)(pl_call *call);
  bool (*commit)(pl_call *call);
  bool (*abort)(pl_call *call);
} pl_store_methods;

/* Each store extends this. Connections start on first use in each process. */
struct pl_store {
  pl_shared shared;
  const pl_store_methods *methods;
  const char *name;                               /* of the database */
  _Atomic(const pl_collator_factory *) collators; /* NULL until ICU is loaded */
};

#endif
