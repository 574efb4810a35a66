#include "store/embedded/index/tallies.h"

#include "base/assert.h"
#include "store/embedded/index/key.h"

/* A block starts at this size, and is split when it has doubled. Counting does not depend on the size. */
enum { BLOCK_SIZE = 1024, MIN_RECORDS = 4096 };
/* A value of the first field with this many entries gets blocks of its own. That is checked each time that a
 * block has grown by CHECK_EVERY, a prime, so that values which take turns are all met. */
enum { COMMON_VALUE = 256, CHECK_EVERY = 61 };
enum { SHORT_STRIDE = 32, LONG_STRIDE = 192, KEYS_PER_WORK = 3 };

/* What a statement's one row held. The key is empty if there was no row. */
typedef struct {
  pl_buffer key;
  int64_t number;
} row;

static pl_db_key key_of(const row *found) {
  return (pl_db_key){found->key.data, found->key.length};
}

static sqlite3_stmt *take_for(pl_sql *sql, pl_sql_name name, pl_db_key key) {
  sqlite3_stmt *statement = pl_sql_take(sql, name);
  if (statement) pl_sql_bind(statement, 1, key.data, key.size);
  return statement;
}

/* Runs a query of at most one row. Each takes the key ?1, and perhaps the key ?2 or the number ?3. Each
 * returns a number and perhaps a key. */
static bool query_row(pl_sql *sql, pl_sql_name name, pl_db_key from, pl_db_key to, int64_t number,
                      row *result) {
  sqlite3_stmt *statement = take_for(sql, name, from);
  if (!statement) return false;
  if (to.size) pl_sql_bind(statement, 2, to.data, to.size);
  if (number) sqlite3_bind_int64(statement, 3, number);
  int code = sqlite3_step(statement);
  result->key.length = 0;
  result->number = 0;
  if (code == SQLITE_ROW) {
    const void *key = sqlite3_column_blob(statement, 1);
    if (key) pl_buffer_add(&result->key, key, (size_t)sqlite3_column_bytes(statement, 1));
    result->number = sqlite3_column_int64(statement, 0);
    bool in_bounds = result->number >= 0 && result->number <= PL_DB_LAST_RECORD;
    code = result->key.failed ? SQLITE_NOMEM : in_bounds ? SQLITE_DONE : SQLITE_CORRUPT;
  }
  if (code != SQLITE_DONE) pl_sql_report(sql, code);
  pl_sql_give_back(sql, name, statement);
  return code == SQLITE_DONE;
}

/* Finds the key that is `distance` entries past the first one at or after `from`. It may be in a later
 * index. */
static bool skip_entries(pl_sql *sql, pl_db_key from, int64_t distance, row *reached) {
  return query_row(sql, PL_SQL_SKIP_ENTRIES, from, (pl_db_key){0}, distance, reached);
}

static bool lies_between(const row *reached, pl_db_key from, pl_db_key to) {
  return reached->key.data && reached->key.length && pl_db_key_compare(key_of(reached), from) > 0 &&
         pl_db_key_compare(key_of(reached), to) < 0;
}

/* Counts a range without tallies. SQLite skips an entry with OFFSET several times faster than it compares one
 * with a bound, so this skips in strides, and compares only the last few entries. */
static bool count_by_skipping(pl_db_operation *operation, pl_db_key from, pl_db_key to, int64_t *count) {
  pl_sql *sql = pl_db_sql(operation);
  row rows[2] = {0}, *reached = rows;
  bool ok, near_end = false;
  for (int stride = SHORT_STRIDE;;) {
    ok = pl_db_work(operation, PL_DB_SEEK_WORK + stride / KEYS_PER_WORK) &&
         skip_entries(sql, from, stride, reached);
    bool inside = ok && lies_between(reached, from, to);
    if (!ok || (!inside && stride == SHORT_STRIDE)) break;
    if (inside) {
      *count += stride;
      from = key_of(reached);
      reached = reached == rows ? rows + 1 : rows;
    }
    near_end |= !inside;
    stride = near_end ? SHORT_STRIDE : LONG_STRIDE;
  }
  ok = ok && query_row(sql, PL_SQL_COUNT_ENTRIES, from, to, 0, reached);
  *count += reached->number;
  pl_buffer_free(&rows[0].key);
  pl_buffer_free(&rows[1].key);
  return ok;
}

/* Whether a block that starts before `key` has entries at or after it. */
static bool is_inside_block(pl_sql *sql, pl_db_key key, bool *inside) {
  uint8_t end[PL_DB_PREFIX_SIZE + 1] = {[PL_DB_PREFIX_SIZE] = PL_KEY_BEYOND};
  memcpy(end, key.data, PL_DB_PREFIX_SIZE);
  row next = {0};
  bool ok = query_row(sql, PL_SQL_REST_OF_BLOCK, key, (pl_db_key){end, sizeof end}, 0, &next);
  *inside = next.key.length > 0;
  pl_buffer_free(&next.key);
  return ok;
}

bool pl_db_count_entries(pl_db_operation *operation, bool tallied, pl_db_key from, pl_db_key to,
                         int64_t *count) {
  pl_sql *sql = pl_db_sql(operation);
  row first = {0}, last = {0}, between = {0};
  bool ok = !tallied || query_row(sql, PL_SQL_FIRST_TALLY, from, to, 0, &first);
  bool has_partial_end = true;
  if (ok && first.key.length) {
    ok = query_row(sql, PL_SQL_LAST_TALLY, from, to, 0, &last) &&
         (last.key.length || pl_sql_fail(sql, SQLITE_CORRUPT)) &&
         (pl_db_key_compare(key_of(&first), key_of(&last)) == 0 ||
          query_row(sql, PL_SQL_SUM_TALLIES, key_of(&first), key_of(&last), 0, &between)) &&
         (pl_db_key_compare(from, key_of(&first)) == 0 ||
          count_by_skipping(operation, from, key_of(&first), count)) &&
         is_inside_block(sql, to, &has_partial_end);
    *count += between.number + (has_partial_end ? 0 : last.number);
    from = key_of(&last);
  }
  ok = ok && (!has_partial_end || count_by_skipping(operation, from, to, count));
  pl_buffer_free(&first.key);
  pl_buffer_free(&last.key);
  return ok;
}

/* Writes a tally, or deletes it if its block is empty. An index's first tally, whose key is only the index's
 * prefix, is always kept. */
static bool put_tally(pl_sql *sql, pl_db_key key, int64_t size) {
  pl_sql_name name = size == 0 && key.size > PL_DB_PREFIX_SIZE ? PL_SQL_DELETE_TALLY : PL_SQL_PUT_TALLY;
  sqlite3_stmt *statement = take_for(sql, name, key);
  if (statement && name == PL_SQL_PUT_TALLY) sqlite3_bind_int64(statement, 2, size);
  return statement && pl_sql_finish(sql, name, statement);
}

static bool find_block(pl_sql *sql, pl_db_key key, row *block) {
  return query_row(sql, PL_SQL_TALLY_OF, (pl_db_key){key.data, PL_DB_PREFIX_SIZE}, key, 0, block) &&
         (block->key.length || pl_sql_fail(sql, SQLITE_CORRUPT));
}

/* Makes a block end just before `key`, unless one does. */
static bool split_at(pl_sql *sql, pl_db_key key) {
  row block = {0}, before = {0};
  bool inside;
  bool ok = is_inside_block(sql, key, &inside) &&
            (!inside || (find_block(sql, key, &block) &&
                         query_row(sql, PL_SQL_COUNT_ENTRIES, key_of(&block), key, 0, &before) &&
                         put_tally(sql, key_of(&block), before.number) &&
                         put_tally(sql, key, block.number - before.number)));
  pl_buffer_free(&block.key);
  return ok;
}

/* Gives the value of the key's first field blocks of its own, if it is common. */
static bool split_around_value(pl_sql *sql, pl_db_key key) {
  if (key.size <= PL_DB_PREFIX_SIZE) return true;
  size_t size = pl_db_key_value_size(key.data + PL_DB_PREFIX_SIZE, key.size - PL_DB_PREFIX_SIZE);
  if (!size) return true;
  pl_db_key from = {key.data, PL_DB_PREFIX_SIZE + size};
  row end = {0}, reached = {0};
  pl_buffer_add(&end.key, from.data, from.size);
  pl_buffer_add_byte(&end.key, PL_KEY_BEYOND);
  bool ok =
      ((end.key.data && !end.key.failed) || pl_sql_fail(sql, SQLITE_NOMEM)) &&
      skip_entries(sql, from, COMMON_VALUE - 1, &reached) &&
      (!lies_between(&reached, from, key_of(&end)) || (split_at(sql, from) && split_at(sql, key_of(&end))));
  pl_buffer_free(&end.key);
  pl_buffer_free(&reached.key);
  return ok;
}

/* Samples the keys so closely that no common value is missed. */
static bool split_around_values(pl_sql *sql, pl_db_key from, pl_db_key to) {
  row rows[2] = {0}, *reached = rows;
  bool ok;
  while ((ok = skip_entries(sql, from, COMMON_VALUE - 1, reached)) && lies_between(reached, from, to) &&
         (ok = split_around_value(sql, key_of(reached)))) {
    from = key_of(reached);
    reached = reached == rows ? rows + 1 : rows;
  }
  pl_buffer_free(&rows[0].key);
  pl_buffer_free(&rows[1].key);
  return ok;
}

bool pl_db_tallies_start(pl_sql *sql, pl_db_collection *collection, pl_db_index *index) {
  /* A text index and the one on _id get none: they are seldom counted, and every insert would update them. */
  if (*index->tallied || index->number == 0 || pl_db_is_text_index(index) || collection->size < MIN_RECORDS)
    return true;
  uint8_t end[PL_DB_PREFIX_SIZE + 1] = {[PL_DB_PREFIX_SIZE] = PL_KEY_BEYOND};
  pl_db_prefix(collection->id, index->number, end);
  pl_db_key from = {end, PL_DB_PREFIX_SIZE}, to = {end, sizeof end};
  row rows[2] = {0}, *reached = rows;
  bool ok;
  while ((ok = skip_entries(sql, from, BLOCK_SIZE, reached)) && lies_between(reached, from, to) &&
         (ok = put_tally(sql, from, BLOCK_SIZE))) {
    from = key_of(reached);
    reached = reached == rows ? rows + 1 : rows;
  }
  ok = ok && query_row(sql, PL_SQL_COUNT_ENTRIES, from, to, 0, reached) &&
       put_tally(sql, from, reached->number) &&
       split_around_values(sql, (pl_db_key){end, PL_DB_PREFIX_SIZE}, to);
  pl_buffer_free(&rows[0].key);
  pl_buffer_free(&rows[1].key);
  *index->tallied = collection->changed = true;
  return ok;
}

bool pl_db_tallies_adjust(pl_sql *sql, pl_db_key key, int change) {
  pl_assert(change == 1 || change == -1);
  row block = {0}, middle = {0};
  bool ok = find_block(sql, key, &block);
  int64_t size = block.number + change;
  if (ok && size >= 2 * BLOCK_SIZE) {
    ok = skip_entries(sql, key_of(&block), BLOCK_SIZE, &middle) &&
         (middle.key.length || pl_sql_fail(sql, SQLITE_CORRUPT)) &&
         put_tally(sql, key_of(&middle), size - BLOCK_SIZE);
    size = BLOCK_SIZE;
  }
  ok = ok && put_tally(sql, key_of(&block), size) &&
       (change < 0 || size % CHECK_EVERY != 0 || split_around_value(sql, key));
  pl_buffer_free(&block.key);
  pl_buffer_free(&middle.key);
  return ok;
}
