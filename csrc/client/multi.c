#include "client/multi.h"

#include <errno.h>
#include <stdlib.h>

#include "os/process.h"
#include "os/thread.h"
#include "os/wait.h"

enum { MOST_KEPT_CONNECTIONS = 100, LONGEST_POLL_MS = 3600 * 1000 };

typedef struct {
  pl_transfer *first, *last;
} transfer_list;

struct pl_multi {
  pl_shared shared;
  CURLM *curl;
  pl_thread thread;
  int process;
  pl_waker waker;
  atomic_bool stopping, has_cancelled;
  pl_mutex mutex;
  transfer_list submitted, finished; /* under the mutex */
  transfer_list running;             /* the thread's own */
};

static void append(transfer_list *list, pl_transfer *transfer) {
  transfer->next = NULL;
  transfer->previous = list->last;
  *(list->last ? &list->last->next : &list->first) = transfer;
  list->last = transfer;
}

static void take_out(transfer_list *list, pl_transfer *transfer) {
  *(transfer->previous ? &transfer->previous->next : &list->first) = transfer->next;
  *(transfer->next ? &transfer->next->previous : &list->last) = transfer->previous;
}

static pl_transfer *take_first(pl_multi *multi, transfer_list *list) {
  pl_mutex_lock(&multi->mutex);
  pl_transfer *transfer = list->first;
  if (transfer) take_out(list, transfer);
  pl_mutex_unlock(&multi->mutex);
  return transfer;
}

static void finish(pl_multi *multi, pl_transfer *transfer, CURLcode outcome) {
  curl_multi_remove_handle(multi->curl, transfer->easy);
  take_out(&multi->running, transfer);
  transfer->outcome = outcome;
  pl_mutex_lock(&multi->mutex);
  bool is_first = !multi->finished.first;
  append(&multi->finished, transfer);
  atomic_store(&transfer->done, true);
  pl_mutex_unlock(&multi->mutex);
  if (is_first) pl_wake(&multi->waker);
}

static void finish_all(pl_multi *multi, bool only_cancelled, CURLcode outcome) {
  for (pl_transfer *transfer = multi->running.first, *next; transfer; transfer = next) {
    next = transfer->next;
    if (!only_cancelled || atomic_load(&transfer->cancelled)) finish(multi, transfer, outcome);
  }
}

static void start_submitted(pl_multi *multi) {
  for (pl_transfer *transfer; (transfer = take_first(multi, &multi->submitted)) != NULL;) {
    append(&multi->running, transfer);
    if (atomic_load(&transfer->cancelled))
      finish(multi, transfer, CURLE_ABORTED_BY_CALLBACK);
    else if (curl_multi_add_handle(multi->curl, transfer->easy) != CURLM_OK)
      finish(multi, transfer, CURLE_OUT_OF_MEMORY);
  }
}

static void finish_ended(pl_multi *multi) {
  int left;
  for (CURLMsg *message; (message = curl_multi_info_read(multi->curl, &left)) != NULL;) {
    char *transfer = NULL;
    curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &transfer);
    pl_assert(transfer && message->msg == CURLMSG_DONE);
    finish(multi, (void *)transfer, message->data.result);
  }
}

/* Connections are closed here too, because closing one may write to it, and this thread blocks SIGPIPE. */
static void *work(void *argument) {
  pl_multi *multi = argument;
  while (!atomic_load(&multi->stopping)) {
    start_submitted(multi);
    if (atomic_exchange(&multi->has_cancelled, false)) finish_all(multi, true, CURLE_ABORTED_BY_CALLBACK);
    int count;
    CURLMcode code = curl_multi_perform(multi->curl, &count);
    finish_ended(multi);
    if (code != CURLM_OK || curl_multi_poll(multi->curl, NULL, 0, LONGEST_POLL_MS, NULL) != CURLM_OK)
      finish_all(multi, false, CURLE_OUT_OF_MEMORY);
  }
  finish_all(multi, false, CURLE_ABORTED_BY_CALLBACK);
  pl_mutex_lock(&multi->mutex); /* the owner may still be inside curl_multi_wakeup */
  curl_multi_cleanup(multi->curl);
  pl_mutex_unlock(&multi->mutex);
  return NULL;
}

/* A forked child leaves libcurl's memory alone: freeing it would end the parent's TLS connections. */
static void destroy(void *object) {
  pl_multi *multi = object;
  if (!pl_multi_was_forked(multi)) {
    pl_mutex_lock(&multi->mutex);
    atomic_store(&multi->stopping, true);
    curl_multi_wakeup(multi->curl);
    pl_mutex_unlock(&multi->mutex);
    pl_join_thread(multi->thread);
    for (pl_transfer *transfer; (transfer = take_first(multi, &multi->submitted)) != NULL;)
      pl_release(transfer);
    while (pl_multi_collect(multi)) continue;
    pl_mutex_destroy(&multi->mutex);
  }
  pl_waker_close(&multi->waker);
  free(multi);
}

/* Returns 0, or an errno. */
static int start(pl_multi *multi) {
  if (!pl_waker_open(&multi->waker)) return errno;
  multi->curl = curl_multi_init();
  if (!multi->curl) return ENOMEM;
  /* Without descriptors to spare, libcurl makes a multi that cannot be woken. */
  if (curl_multi_wakeup(multi->curl) != CURLM_OK) return EMFILE;
  curl_multi_setopt(multi->curl, CURLMOPT_MAXCONNECTS, (long)MOST_KEPT_CONNECTIONS);
  pl_mutex_init(&multi->mutex);
  return pl_start_thread(&multi->thread, work, multi);
}

pl_multi *pl_multi_new(pl_error *error) {
  pl_multi *multi = calloc(1, sizeof *multi);
  int problem = multi ? start(multi) : ENOMEM;
  if (multi && !problem) {
    pl_shared_init(&multi->shared, destroy);
    multi->process = pl_process_id();
    return multi;
  }
  pl_set_error(error, PL_UNAVAILABLE, "Cannot start the client's thread: %s", strerror(problem));
  if (multi && multi->curl) curl_multi_cleanup(multi->curl);
  if (multi) pl_waker_close(&multi->waker);
  free(multi);
  return NULL;
}

bool pl_multi_was_forked(const pl_multi *multi) {
  return multi->process != pl_process_id();
}

void pl_multi_submit(pl_multi *multi, pl_transfer *transfer, int ticket) {
  pl_assert(ticket != 0 && !pl_multi_was_forked(multi));
  transfer->ticket = ticket;
  transfer->stopping = &multi->stopping;
  pl_mutex_lock(&multi->mutex);
  append(&multi->submitted, pl_retain(transfer));
  pl_mutex_unlock(&multi->mutex);
  curl_multi_wakeup(multi->curl);
}

void pl_multi_cancel(pl_multi *multi, pl_transfer *transfer) {
  if (atomic_load(&transfer->done) || pl_multi_was_forked(multi)) return;
  atomic_store(&transfer->cancelled, true);
  atomic_store(&multi->has_cancelled, true);
  curl_multi_wakeup(multi->curl);
}

int pl_multi_descriptor(const pl_multi *multi) {
  return multi->waker.descriptor;
}

int pl_multi_collect(pl_multi *multi) {
  if (pl_multi_was_forked(multi)) return 0;
  pl_mutex_lock(&multi->mutex);
  pl_transfer *transfer = multi->finished.first;
  if (transfer)
    take_out(&multi->finished, transfer);
  else
    pl_waker_reset(&multi->waker);
  pl_mutex_unlock(&multi->mutex);
  int ticket = transfer ? transfer->ticket : 0;
  pl_release(transfer);
  return ticket;
}
