/* One exchange with another server, by HTTP or SMTP. It follows no redirect. */
#ifndef PLUMAGE_CLIENT_TRANSFER_H
#define PLUMAGE_CLIENT_TRANSFER_H

#include <curl/curl.h>

#include "base/buffer.h"
#include "base/shared.h"

/* Everything is copied, so it need last only for the call of pl_transfer_new. */
typedef struct {
  const char *url, *ca_file; /* ca_file may be NULL */
  const char *method;        /* NULL for a mail */
  const char *sender;        /* of a mail */
  bool starttls;
  const char *upload; /* the body or the mail, or NULL */
  size_t upload_size, max_size;
  long timeout_ms;
} pl_transfer_settings;

typedef struct pl_transfer {
  pl_shared shared;
  /* Between its submission and `done`, only the multi's thread may touch what is not atomic. */
  atomic_bool cancelled, done;
  CURL *easy;
  bool is_mail, too_large;
  struct curl_slist *lines; /* the request's headers, or the mail's recipients */
  pl_buffer upload, head, body;
  size_t uploaded, max_size;
  CURLcode outcome;
  char problem[CURL_ERROR_SIZE];
  /* Only the multi uses these. */
  struct pl_transfer *next, *previous;
  const atomic_bool *stopping;
  int ticket;
} pl_transfer;

/* Starts libcurl, once in a process. Call it before anything else here. */
bool pl_transfer_start_up(void);

/* NULL if there is no memory, or libcurl refuses a setting. */
pl_transfer *pl_transfer_new(const pl_transfer_settings *settings);

/* Adds a header to a request, or a recipient to a mail. False if there is no memory. */
bool pl_transfer_add_line(pl_transfer *transfer, const char *line);

#endif
