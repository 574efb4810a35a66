/* What the parts of the engine share: errors, memory and limits. A function here that fails fills the query's
 * error and returns false or NULL. */
#ifndef PLUMAGE_QUERY_ENGINE_H
#define PLUMAGE_QUERY_ENGINE_H

#include "base/assert.h"
#include "base/names.h"
#include "bson/writer.h"
#include "query/query.h"
#include "query/value/compare.h"

enum {
  PL_MAX_VALUE_SIZE = 64 * 1024 * 1024, /* of a value on its way through a pipeline */
  PL_MAX_HELD = 512 * 1024 * 1024,      /* by one arena */
  PL_WORK_BETWEEN_CHECKS = 16 * 1024
};

#define PL_LENGTH(array) (sizeof(array) / sizeof *(array))

#define PL_NO_VALUE ((pl_value){0})
#define PL_NULL_VALUE ((pl_value){(const uint8_t *)"", 0, PL_NULL})
#define PL_EMPTY(type) ((pl_value){(const uint8_t *)"\5\0\0\0", PL_EMPTY_DOCUMENT_SIZE, type})

static inline pl_value pl_boolean(bool truth) {
  return (pl_value){(const uint8_t *)(truth ? "\1" : ""), 1, PL_BOOLEAN};
}

static inline bool pl_is_nullish(pl_value value) {
  return value.type == PL_MISSING || value.type == PL_NULL || value.type == PL_UNDEFINED;
}

/* The first key of a document; "" for an empty one or any other value. */
static inline const char *pl_first_key(pl_value value) {
  pl_reader field = pl_read(value);
  return value.type == PL_DOCUMENT && pl_next(&field) ? field.key : "";
}

/* pl_refuse is for what MongoDB refuses too, and pl_unsupported for what only MongoDB can do. A message may
 * reach a client, so it must not quote a value that could come from a record: the field may be a hidden one.
 */
#define pl_refuse(query, ...) pl_fail((query)->error, PL_BAD_REQUEST, __VA_ARGS__)
#define pl_unsupported(query, format, ...)                                                                   \
  pl_fail((query)->error, PL_NOT_IMPLEMENTED, "The embedded store does not support " format, __VA_ARGS__)

/* Fails for an operator that the engine lacks: as unsupported if it is in `known_to_mongodb`, and otherwise
 * as unknown. `kind` is a word for the message, such as "stage". */
void pl_set_unknown(pl_query *query, const char *kind, const char *name, const char *known_to_mongodb);
#define pl_fail_unknown(...) (pl_set_unknown(__VA_ARGS__), false)

/* Checks that `options` is a document with only the listed keys. Each key has a space after it. */
bool pl_check_options(pl_query *query, const char *owner, pl_value options, const char *keys);

/* Allocate from one of the query's arenas. pl_new gives zeroed memory that lasts until pl_query_close. */
void *pl_take(pl_query *query, pl_arena *arena, size_t size);
void *pl_new(pl_query *query, size_t size);

/* Copies the value's bytes into the arena, and points `value` at the copy. */
bool pl_copy(pl_query *query, pl_arena *arena, pl_value *value);

/* Storage for a copy of one value, reused each time that pl_hold replaces it. All zeroes holds a missing
 * value. */
typedef struct {
  pl_value value;
  uint8_t *bytes;
  size_t capacity;
} pl_slot;

bool pl_hold(pl_query *query, pl_slot *slot, pl_value value);

/* Registers `release` to be called by pl_query_close, in reverse order of registration. */
bool pl_defer(pl_query *query, void (*release)(void *object), void *object);

/* An empty buffer that the query frees. */
pl_buffer *pl_new_buffer(pl_query *query);

/* Each fails above `limit`; the second also if the buffer has failed. */
bool pl_check_size(pl_query *query, size_t size, size_t limit);
bool pl_check_buffer(pl_query *query, const pl_buffer *buffer, size_t limit);

/* Counts steps of a few nanoseconds each, and now and then calls keep_going. False if that cancels the
 * work. */
static inline bool pl_work(pl_query *query, size_t steps) {
  query->work += steps;
  if (query->work < PL_WORK_BETWEEN_CHECKS) return true;
  query->work = 0;
  return !query->keep_going || query->keep_going(query->owner, query->error);
}

/* Counts the work of reading a value once. */
static inline bool pl_work_on(pl_query *query, pl_value value) {
  return pl_work(query, 1 + value.size / 64);
}

/* Guards recursion: `pl_descend(query) && pl_ascend(query, recurse(...))`. */
static inline bool pl_descend(pl_query *query) {
  return ++query->depth <= PL_DEPTH_CEILING ||
         pl_refuse(query, "The nesting is deeper than %d levels", PL_DEPTH_CEILING);
}

static inline bool pl_ascend(pl_query *query, bool succeeded) {
  pl_assert(query->depth > 0);
  query->depth--;
  return succeeded;
}

bool pl_nests_deeper(pl_value value, int levels);

/* The current time in milliseconds, fixed at the first call so that one operation sees one time. */
int64_t pl_now(pl_query *query);

#endif
