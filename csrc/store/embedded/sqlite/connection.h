/* A connection, with the caches and buffers that it keeps between calls. One thread uses it at a time. */
#ifndef PLUMAGE_STORE_EMBEDDED_SQLITE_CONNECTION_H
#define PLUMAGE_STORE_EMBEDDED_SQLITE_CONNECTION_H

#include "store/embedded/select/id_cache.h"
#include "store/embedded/sqlite/catalog.h"

/* Parts of an index: for each prefix, the keys from prefix + low up to but not including prefix + high. */
typedef struct pl_db_ranges {
  pl_db_key_set prefixes;
  pl_buffer low, high;
  pl_buffer from, to; /* the unread part of the current range */
  /* For an $or: the ranges to read after these, which these own, each with the stamp of its index. */
  struct pl_db_ranges *next;
  uint8_t stamp[PL_OBJECT_ID_SIZE];
} pl_db_ranges;

pl_db_ranges *pl_db_ranges_new(void);
void pl_db_ranges_reset(pl_db_ranges *ranges);
void pl_db_ranges_free(pl_db_ranges *ranges);

/* See redo.h. */
typedef struct {
  pl_buffer changes;
  size_t acknowledged; /* how many bytes of `changes` come from calls that have returned */
  bool complete;       /* `changes` has every uncommitted write, so the commit may be postponed */
} pl_db_redo;

typedef struct pl_db_connection {
  struct pl_db_connection *next; /* in the pool */
  pl_sql sql;
  pl_db_catalog catalog;
  pl_db_id_cache id_cache;
  pl_db_redo redo;
  struct pl_db_session *session; /* whose transaction holds it, or NULL */

  /* Scratch memory. */
  pl_db_ranges *spare_ranges;
  pl_db_key_set old_keys, new_keys;
  pl_buffer id_key, document;

  /* A find that visited every match records their number, so a count in the same call needs no second
   * scan. */
  struct {
    bool known;
    pl_buffer filter;
    int64_t matches;
  } last_read;
} pl_db_connection;

/* `options` must outlive the connection. NULL on failure. */
pl_db_connection *pl_db_connection_open(const pl_embedded_options *options, pl_error *error);

/* Call this after a rollback, which may have undone what the caches hold. */
void pl_db_connection_invalidate_caches(pl_db_connection *connection);

/* Frees scratch buffers that a large call made grow. */
void pl_db_connection_shrink_buffers(pl_db_connection *connection);
void pl_db_connection_close(pl_db_connection *connection);

#endif
