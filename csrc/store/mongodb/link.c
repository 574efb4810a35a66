#include "store/mongodb/link.h"

#include "base/assert.h"
#include "os/clock.h"
#include "os/process.h"
#include "os/thread.h"

/* A server that comes back is noticed at the next heartbeat, so SERVER_TIMEOUT_MS spans several
 * heartbeats. */
enum { HEARTBEAT_MS = 500, SERVER_TIMEOUT_MS = 2000, CONNECT_TIMEOUT_MS = 5000, MOST_CLIENTS = 1000 };

void pl_cleanup_add(pl_cleanup_list *list, pl_cleanup *cleanup) {
  cleanup->next = atomic_load(list);
  while (!atomic_compare_exchange_weak(list, &cleanup->next, cleanup)) continue;
}

void pl_cleanup_run(pl_cleanup_list *list) {
  if (!atomic_load_explicit(list, memory_order_relaxed)) return;
  for (pl_cleanup *cleanup = atomic_exchange(list, NULL), *next; cleanup; cleanup = next) {
    next = cleanup->next;
    cleanup->dispose(cleanup);
  }
}

static void set_default(mongoc_uri_t *uri, const char *option, int32_t value) {
  if (!mongoc_uri_has_option(uri, option)) mongoc_uri_set_option_as_int32(uri, option, value);
}

mongoc_uri_t *pl_link_parse_uri(const char *text, pl_error *error) {
  /* In a password with an unescaped / ? or @, the driver would take the rest for a host name or for options,
   * and quote it in errors. */
  const char *scheme_end = strstr(text, "://"), *at = strrchr(text, '@');
  if (scheme_end && at && at != scheme_end + 3 + strcspn(scheme_end + 3, "/?@")) {
    pl_set_error(error, PL_BAD_REQUEST,
                 "Invalid MongoDB URI: percent-encode each / ? : and @ in its password");
    return NULL;
  }
  bson_error_t problem;
  mongoc_uri_t *uri = mongoc_uri_new_with_error(text, &problem);
  if (!uri) {
    pl_set_error(error, PL_BAD_REQUEST, "Invalid MongoDB URI: %s",
                 at ? "check its options, and percent-encode each / ? : @ and % in its password"
                    : problem.message);
    return NULL;
  }
  /* Without an answer from the server, no call could say what it wrote. */
  if (!mongoc_write_concern_is_acknowledged(mongoc_uri_get_write_concern(uri))) {
    pl_set_error(error, PL_BAD_REQUEST, "Invalid MongoDB URI: it needs a w of 1 or more");
    mongoc_uri_destroy(uri);
    return NULL;
  }
  set_default(uri, MONGOC_URI_HEARTBEATFREQUENCYMS, HEARTBEAT_MS);
  set_default(uri, MONGOC_URI_CONNECTTIMEOUTMS, CONNECT_TIMEOUT_MS);
  set_default(uri, MONGOC_URI_MAXPOOLSIZE, MOST_CLIENTS);
  return uri;
}

static void note_problem(pl_link *link, const char *problem) {
  pl_mutex_lock(&link->mutex);
  bson_strncpy(link->problem, problem, sizeof link->problem);
  pl_mutex_unlock(&link->mutex);
}

static void on_topology_changed(const mongoc_apm_topology_changed_t *event) {
  pl_link *link = mongoc_apm_topology_changed_get_context(event);
  size_t count;
  mongoc_server_description_t **servers =
      mongoc_topology_description_get_servers(mongoc_apm_topology_changed_get_new_description(event), &count);
  atomic_store(&link->reachable, count > 0); /* those that have not answered are not listed */
  if (count > 0) atomic_store(&link->ever_reached, true);
  mongoc_server_descriptions_destroy_all(servers, count);
}

static void on_heartbeat_succeeded(const mongoc_apm_server_heartbeat_succeeded_t *event) {
  pl_link *link = mongoc_apm_server_heartbeat_succeeded_get_context(event);
  if (!atomic_load(&link->reachable))
    note_problem(link, "it answers, but not as a member of the URI's replica set");
}

static void on_heartbeat_failed(const mongoc_apm_server_heartbeat_failed_t *event) {
  bson_error_t problem;
  char text[sizeof problem.message + 300];
  mongoc_apm_server_heartbeat_failed_get_error(event, &problem);
  snprintf(text, sizeof text, "%s: %s", mongoc_apm_server_heartbeat_failed_get_host(event)->host_and_port,
           problem.message);
  note_problem(mongoc_apm_server_heartbeat_failed_get_context(event), text);
}

/* The first client starts the monitoring threads. */
static void start_monitoring(void *pool) {
  mongoc_client_pool_push(pool, mongoc_client_pool_pop(pool));
}

pl_link *pl_link_open(const mongoc_uri_t *uri, pl_error *error) {
  bson_error_t problem = {.message = "out of memory"};
  pl_link *link = calloc(1, sizeof *link);
  if (!link || !(link->pool = mongoc_client_pool_new_with_error(uri, &problem))) {
    pl_set_error(error, PL_UNAVAILABLE, "MongoDB is unreachable: %s", problem.message);
    free(link);
    return NULL;
  }
  link->process = pl_process_id();
  link->server_timeout_ms =
      mongoc_uri_get_option_as_int32(uri, MONGOC_URI_SERVERSELECTIONTIMEOUTMS, SERVER_TIMEOUT_MS);
  link->queue_timeout_ms = mongoc_uri_get_option_as_int32(uri, MONGOC_URI_WAITQUEUETIMEOUTMS, 0);
  pl_mutex_init(&link->mutex);
  pl_mutex_init(&link->queue);
  mongoc_client_pool_set_error_api(link->pool, MONGOC_ERROR_API_VERSION_2);
  mongoc_apm_callbacks_t *callbacks = mongoc_apm_callbacks_new();
  mongoc_apm_set_topology_changed_cb(callbacks, on_topology_changed);
  mongoc_apm_set_server_heartbeat_succeeded_cb(callbacks, on_heartbeat_succeeded);
  mongoc_apm_set_server_heartbeat_failed_cb(callbacks, on_heartbeat_failed);
  mongoc_client_pool_set_apm_callbacks(link->pool, callbacks, link);
  mongoc_apm_callbacks_destroy(callbacks);
  pl_run_without_signals(start_monitoring, link->pool);
  return link;
}

bool pl_link_is_ours(const pl_link *link) {
  return link->process == pl_process_id();
}

static void *destroy(void *argument) {
  pl_link *link = argument;
  pl_cleanup_run(&link->cleanups);
  mongoc_client_pool_destroy(link->pool);
  pl_mutex_destroy(&link->mutex);
  pl_mutex_destroy(&link->queue);
  free(link);
  return NULL;
}

static bool destroy_in_background(pl_link *link) {
  pl_thread thread;
  bool started = pl_start_thread(&thread, destroy, link) == 0;
  if (started) pl_detach_thread(thread);
  return started;
}

void pl_link_close(pl_link *link) {
  if (!link || !pl_link_is_ours(link)) return;
  /* Destroying the pool sends endSessions, and would wait half a minute for a server that has gone. */
  bool gone = atomic_load(&link->ever_reached) && !atomic_load(&link->reachable);
  if (!gone || !destroy_in_background(link)) destroy(link);
}

bool pl_link_await_server(pl_link *link, pl_error *error) {
  double started = atomic_load(&link->reachable) ? 0 : pl_steady_clock();
  while (!atomic_load(&link->reachable)) {
    double waited_ms = (pl_steady_clock() - started) * 1000;
    pl_mutex_lock(&link->mutex);
    bool giving_up = waited_ms > link->server_timeout_ms + (link->problem[0] ? 0 : CONNECT_TIMEOUT_MS);
    if (giving_up)
      pl_set_error(error, PL_UNAVAILABLE, "MongoDB is unreachable: %s",
                   link->problem[0] ? link->problem : "no answer");
    pl_mutex_unlock(&link->mutex);
    if (giving_up) return false;
    pl_sleep_us(waited_ms < 50 ? 500 : 20000);
  }
  return true;
}

/* Polls for a free client. mongoc_client_pool_pop would also wait for clients that cursors and sessions hold,
 * which could deadlock: their owners may need this thread before they can release them. */
static mongoc_client_t *await_client(pl_link *link, double started, pl_error *error) {
  for (;; pl_sleep_us(200)) {
    bool one_may_return = atomic_load(&link->loans) > 0;
    mongoc_client_t *client = mongoc_client_pool_try_pop(link->pool);
    if (client) return client;
    bool late = link->queue_timeout_ms > 0 && (pl_steady_clock() - started) * 1000 > link->queue_timeout_ms;
    if (one_may_return && !late) continue;
    pl_set_error(error, PL_UNAVAILABLE, "%s",
                 one_may_return ? "No MongoDB connection came free in time (waitQueueTimeoutMS)"
                                : "Open cursors and sessions hold every MongoDB connection (maxPoolSize)");
    return NULL;
  }
}

mongoc_client_t *pl_link_borrow_client(pl_link *link, pl_error *error) {
  double started = link->queue_timeout_ms > 0 ? pl_steady_clock() : 0;
  pl_mutex_lock(&link->queue);
  mongoc_client_t *client = await_client(link, started, error);
  if (client) atomic_fetch_add(&link->loans, 1);
  pl_mutex_unlock(&link->queue);
  return client;
}

void pl_link_return_client(pl_link *link, mongoc_client_t *client) {
  pl_assert(atomic_load(&link->loans) > 0);
  mongoc_client_pool_push(link->pool, client);
  atomic_fetch_sub(&link->loans, 1);
}

void pl_link_keep_client(pl_link *link) {
  atomic_fetch_sub(&link->loans, 1);
}
