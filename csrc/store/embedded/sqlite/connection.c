#include "store/embedded/sqlite/connection.h"

#include <stdlib.h>

pl_db_ranges *pl_db_ranges_new(void) {
  return calloc(1, sizeof(pl_db_ranges));
}

static void for_each_buffer(pl_db_ranges *ranges, void (*action)(pl_buffer *)) {
  action(&ranges->prefixes.bytes);
  action(&ranges->prefixes.keys);
  action(&ranges->low);
  action(&ranges->high);
  action(&ranges->from);
  action(&ranges->to);
}

void pl_db_ranges_reset(pl_db_ranges *ranges) {
  for_each_buffer(ranges, pl_buffer_reset);
  pl_db_ranges_free(ranges->next);
  ranges->next = NULL;
}

void pl_db_ranges_free(pl_db_ranges *ranges) {
  for (pl_db_ranges *next; ranges; ranges = next) {
    next = ranges->next;
    for_each_buffer(ranges, pl_buffer_free);
    free(ranges);
  }
}

/* ROLLBACK is prepared in advance, because it may be needed when memory has run out. */
static bool prepare_rollback(pl_sql *sql) {
  sqlite3_stmt *statement = pl_sql_take(sql, PL_SQL_ROLLBACK);
  if (statement) pl_sql_give_back(sql, PL_SQL_ROLLBACK, statement);
  return statement != NULL;
}

pl_db_connection *pl_db_connection_open(const pl_embedded_options *options, pl_error *error) {
  pl_db_connection *connection = calloc(1, sizeof *connection);
  if (!connection) return (void)pl_fail_memory(error), NULL;
  connection->sql.options = options;
  connection->sql.error = error;
  if (pl_db_open_database(&connection->sql) && prepare_rollback(&connection->sql)) return connection;
  pl_db_connection_close(connection);
  return NULL;
}

void pl_db_connection_invalidate_caches(pl_db_connection *connection) {
  pl_db_catalog_invalidate(&connection->catalog);
  pl_db_id_cache_clear(&connection->id_cache);
}

void pl_db_connection_shrink_buffers(pl_db_connection *connection) {
  pl_db_key_set_reset(&connection->old_keys);
  pl_db_key_set_reset(&connection->new_keys);
  pl_buffer_reset(&connection->document);
}

void pl_db_connection_close(pl_db_connection *connection) {
  pl_sql_close(&connection->sql);
  pl_db_catalog_free(&connection->catalog);
  pl_db_ranges_free(connection->spare_ranges);
  pl_db_key_set_free(&connection->old_keys);
  pl_db_key_set_free(&connection->new_keys);
  pl_db_id_cache_clear(&connection->id_cache);
  pl_buffer_free(&connection->redo.changes);
  pl_buffer_free(&connection->id_key);
  pl_buffer_free(&connection->document);
  pl_buffer_free(&connection->last_read.filter);
  free(connection);
}
