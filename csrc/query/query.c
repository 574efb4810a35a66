#include "query/engine.h"

#include "os/clock.h"

typedef struct pl_cleanup {
  struct pl_cleanup *earlier;
  void (*release)(void *object);
  void *object;
} cleanup;

void pl_query_close(pl_query *query) {
  for (cleanup *step = query->cleanups; step; step = step->earlier) step->release(step->object);
  pl_arena_free(&query->arena);
  pl_arena_free(&query->scratch);
  pl_buffer_free(&query->stack);
  *query = (pl_query){.collator = query->collator,
                      .error = query->error,
                      .keep_going = query->keep_going,
                      .owner = query->owner};
}

bool pl_collator_open(const pl_collator_factory *factory, pl_value collation, pl_collator **collator,
                      pl_error *error) {
  *collator = NULL;
  if (collation.type == PL_MISSING) return true;
  if (collation.type != PL_DOCUMENT) return pl_fail(error, PL_BAD_REQUEST, "A collation must be an object");
  if (pl_is_empty(collation)) return true;
  pl_value locale = pl_get(collation, "locale");
  if (locale.type != PL_STRING) return pl_fail(error, PL_BAD_REQUEST, "A collation needs a locale");
  if (strcmp(pl_string(locale), "simple") == 0) return true;
  if (!factory) return pl_fail(error, PL_NEEDS_COLLATION, "Collation needs ICU");
  *collator = factory->open(collation, error);
  return *collator != NULL;
}

void pl_set_unknown(pl_query *query, const char *kind, const char *name, const char *known_to_mongodb) {
  if (pl_is_listed(known_to_mongodb, name))
    (void)pl_unsupported(query, "the %s %s", kind, name);
  else
    (void)pl_refuse(query, "Unknown %s %s", kind, name);
}

bool pl_check_options(pl_query *query, const char *owner, pl_value options, const char *keys) {
  if (options.type != PL_DOCUMENT) return pl_refuse(query, "%s needs an object", owner);
  for (pl_reader option = pl_read(options); pl_next(&option);)
    if (!pl_is_listed(keys, option.key)) return pl_refuse(query, "%s has no option '%s'", owner, option.key);
  return true;
}

void *pl_take(pl_query *query, pl_arena *arena, size_t size) {
  if (size > PL_MAX_HELD || arena->total > PL_MAX_HELD - size) {
    (void)pl_unsupported(query, "an operation that holds more than %d MiB", PL_MAX_HELD >> 20);
    return NULL;
  }
  void *memory = pl_arena_take(arena, size);
  if (!memory) (void)pl_fail_memory(query->error);
  return memory;
}

void *pl_new(pl_query *query, size_t size) {
  void *memory = pl_take(query, &query->arena, size);
  return memory ? memset(memory, 0, size) : NULL;
}

bool pl_copy(pl_query *query, pl_arena *arena, pl_value *value) {
  if (value->size == 0) return true;
  uint8_t *bytes = pl_take(query, arena, value->size);
  if (!bytes) return false;
  value->data = memcpy(bytes, value->data, value->size);
  return true;
}

bool pl_hold(pl_query *query, pl_slot *slot, pl_value value) {
  if (value.size > slot->capacity) {
    /* An arena cannot free the old storage. Doubling keeps that waste below the final size. */
    slot->capacity = value.size > 2 * slot->capacity ? value.size : 2 * slot->capacity;
    slot->bytes = pl_take(query, &query->arena, slot->capacity);
    if (!slot->bytes) return false;
  }
  if (value.size) value.data = memmove(slot->bytes, value.data, value.size);
  slot->value = value;
  return true;
}

bool pl_defer(pl_query *query, void (*release)(void *object), void *object) {
  cleanup *step = pl_new(query, sizeof *step);
  if (!step) return false;
  *step = (cleanup){query->cleanups, release, object};
  query->cleanups = step;
  return true;
}

static void release_buffer(void *buffer) {
  pl_buffer_free(buffer);
}

pl_buffer *pl_new_buffer(pl_query *query) {
  pl_buffer *buffer = pl_new(query, sizeof *buffer);
  return buffer && pl_defer(query, release_buffer, buffer) ? buffer : NULL;
}

bool pl_check_size(pl_query *query, size_t size, size_t limit) {
  return size <= limit || pl_refuse(query, "The result is larger than %zu MiB", limit >> 20);
}

bool pl_check_buffer(pl_query *query, const pl_buffer *buffer, size_t limit) {
  return buffer->failed ? pl_fail_memory(query->error) : pl_check_size(query, buffer->length, limit);
}

bool pl_nests_deeper(pl_value value, int levels) {
  enum { SMALLEST_LEVEL = 7 };
  if (!pl_is_container(value)) return false;
  if (levels == 0) return true;
  if (value.size / SMALLEST_LEVEL < (uint32_t)levels) return false;
  for (pl_reader field = pl_read(value); pl_next(&field);)
    if (pl_nests_deeper(field.value, levels - 1)) return true;
  return false;
}

int64_t pl_now(pl_query *query) {
  if (!query->now) query->now = pl_wall_clock_ms();
  return query->now;
}
