/* Preloaded ahead of libmongoc, it passes each call on, and prints where one breaks the manual's rules: a
 * cursor stays on the thread that made it, and ends before its collection. */
#include <dlfcn.h>
#include <mongoc/mongoc.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

/* Declares `real`, the driver's own function of that name. */
#define FIND_REAL(name)                                                                                      \
  __typeof__(&(name)) real;                                                                                  \
  *(void **)&real = dlsym(RTLD_NEXT, #name)

typedef struct watched {
  struct watched *next;
  const mongoc_cursor_t *cursor;
  const mongoc_collection_t *collection;
  long thread;
} watched;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static watched *open_cursors;

static mongoc_cursor_t *note_made(mongoc_cursor_t *cursor, const mongoc_collection_t *collection) {
  watched *entry = malloc(sizeof *entry);
  if (!entry) abort();
  pthread_mutex_lock(&mutex);
  *entry = (watched){open_cursors, cursor, collection, syscall(SYS_gettid)};
  open_cursors = entry;
  pthread_mutex_unlock(&mutex);
  puts("made");
  return cursor;
}

static void note_use(const mongoc_cursor_t *cursor, bool last) {
  pthread_mutex_lock(&mutex);
  watched **place = &open_cursors;
  while (*place && (*place)->cursor != cursor) place = &(*place)->next;
  watched *entry = *place;
  if (entry && entry->thread != syscall(SYS_gettid)) puts("used on another thread");
  if (entry && last) {
    *place = entry->next;
    free(entry);
    puts("ended");
  }
  pthread_mutex_unlock(&mutex);
}

EXPORTED mongoc_cursor_t *mongoc_collection_find_with_opts(mongoc_collection_t *collection,
                                                           const bson_t *filter, const bson_t *opts,
                                                           const mongoc_read_prefs_t *read_prefs) {
  FIND_REAL(mongoc_collection_find_with_opts);
  return note_made(real(collection, filter, opts, read_prefs), collection);
}

EXPORTED mongoc_cursor_t *mongoc_collection_aggregate(mongoc_collection_t *collection,
                                                      mongoc_query_flags_t flags, const bson_t *pipeline,
                                                      const bson_t *opts,
                                                      const mongoc_read_prefs_t *read_prefs) {
  FIND_REAL(mongoc_collection_aggregate);
  return note_made(real(collection, flags, pipeline, opts, read_prefs), collection);
}

EXPORTED bool mongoc_cursor_next(mongoc_cursor_t *cursor, const bson_t **bson) {
  FIND_REAL(mongoc_cursor_next);
  note_use(cursor, false);
  return real(cursor, bson);
}

EXPORTED void mongoc_cursor_destroy(mongoc_cursor_t *cursor) {
  FIND_REAL(mongoc_cursor_destroy);
  note_use(cursor, true);
  real(cursor);
}

EXPORTED void mongoc_collection_destroy(mongoc_collection_t *collection) {
  FIND_REAL(mongoc_collection_destroy);
  pthread_mutex_lock(&mutex);
  for (const watched *entry = open_cursors; entry; entry = entry->next)
    if (entry->collection == collection) puts("outlived its collection");
  pthread_mutex_unlock(&mutex);
  real(collection);
}
