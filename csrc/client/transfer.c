#include "client/transfer.h"

#include <stdlib.h>

#include "os/lock.h"
#include "os/socket.h"

enum { MOST_HEADER_BYTES = 256 * 1024 };

#define SET(name, value) (curl_easy_setopt(transfer->easy, CURLOPT_##name, value) == CURLE_OK)

static CURLcode start_up_outcome;

static void start_up(void) {
  start_up_outcome = curl_global_init(CURL_GLOBAL_DEFAULT);
}

bool pl_transfer_start_up(void) {
  static pl_once once = PL_ONCE_INIT;
  pl_run_once(&once, start_up);
  return start_up_outcome == CURLE_OK;
}

/* libcurl has decompressed these bytes already, so the limit holds for what they grow to. */
static size_t on_body(char *bytes, size_t one, size_t size, void *argument) {
  (void)one;
  pl_transfer *transfer = argument;
  transfer->too_large = size > transfer->max_size - transfer->body.length;
  if (transfer->too_large) return 0;
  pl_buffer_add(&transfer->body, bytes, size);
  return transfer->body.failed ? 0 : size;
}

static size_t on_header(char *line, size_t one, size_t size, void *argument) {
  (void)one;
  pl_transfer *transfer = argument;
  if (size > MOST_HEADER_BYTES - transfer->head.length) return 0;
  pl_buffer_add(&transfer->head, line, size);
  return transfer->head.failed ? 0 : size;
}

static size_t on_upload(char *space, size_t one, size_t size, void *argument) {
  (void)one;
  pl_transfer *transfer = argument;
  size_t left = transfer->upload.length - transfer->uploaded;
  if (size > left) size = left;
  memcpy(space, transfer->upload.data + transfer->uploaded, size);
  transfer->uploaded += size;
  return size;
}

/* libcurl blocks while an SMTP server considers a mail. Only this callback can end that wait. */
static int on_progress(void *argument, curl_off_t a, curl_off_t b, curl_off_t c, curl_off_t d) {
  (void)a, (void)b, (void)c, (void)d;
  pl_transfer *transfer = argument;
  return atomic_load(&transfer->cancelled) || atomic_load(transfer->stopping);
}

static curl_socket_t on_socket(void *argument, curlsocktype purpose, struct curl_sockaddr *address) {
  (void)argument, (void)purpose;
  return pl_open_outgoing_socket(address->family, address->socktype, address->protocol);
}

static bool set_common(pl_transfer *transfer, const pl_transfer_settings *settings) {
  bool is_mail = transfer->is_mail, has_ca_file = settings->ca_file != NULL;
#if LIBCURL_VERSION_NUM >= 0x075700
  /* Otherwise a transfer that ends during a slow DNS lookup makes all the others wait for that lookup. */
  if (!SET(QUICK_EXIT, 1L)) return false;
  has_ca_file = has_ca_file || curl_version_info(CURLVERSION_NOW)->cainfo;
#endif
#if LIBCURL_VERSION_NUM >= 0x075500
  if (!SET(PROTOCOLS_STR, is_mail ? "smtp,smtps" : "http,https")) return false;
#else
  if (!SET(PROTOCOLS, (long)(is_mail ? CURLPROTO_SMTP | CURLPROTO_SMTPS : CURLPROTO_HTTP | CURLPROTO_HTTPS)))
    return false;
#endif
  if (settings->ca_file && !SET(CAINFO, settings->ca_file)) return false;
  /* With a folder of authorities beside the file, libcurl would read the whole file for each connection. A
   * TLS library that has no such folders refuses the setting, which is as good. */
  if (has_ca_file) (void)SET(CAPATH, NULL);
  return SET(URL, settings->url) && SET(PRIVATE, transfer) && SET(NOSIGNAL, 1L) &&
         SET(TIMEOUT_MS, settings->timeout_ms) && SET(ERRORBUFFER, transfer->problem) &&
         SET(OPENSOCKETFUNCTION, on_socket) && SET(WRITEFUNCTION, on_body) && SET(WRITEDATA, transfer) &&
         SET(HEADERFUNCTION, on_header) && SET(HEADERDATA, transfer);
}

static bool set_request(pl_transfer *transfer, const pl_transfer_settings *settings) {
  const char *body = transfer->upload.length ? (const char *)transfer->upload.data : "";
  if (settings->upload &&
      !(SET(POSTFIELDSIZE_LARGE, (curl_off_t)settings->upload_size) && SET(POSTFIELDS, body)))
    return false;
  return SET(CUSTOMREQUEST, settings->method) && SET(ACCEPT_ENCODING, "") &&
         (strcmp(settings->method, "HEAD") != 0 || SET(NOBODY, 1L));
}

/* The connection is not kept: closing an idle one blocks, and libcurl may give one without TLS to a mail that
 * asks for STARTTLS. */
static bool set_mail(pl_transfer *transfer, const pl_transfer_settings *settings) {
  return SET(MAIL_FROM, settings->sender) && SET(UPLOAD, 1L) && SET(READFUNCTION, on_upload) &&
         SET(READDATA, transfer) && SET(INFILESIZE_LARGE, (curl_off_t)settings->upload_size) &&
         SET(USE_SSL, (long)(settings->starttls ? CURLUSESSL_ALL : CURLUSESSL_NONE)) &&
         SET(FORBID_REUSE, 1L) && SET(XFERINFOFUNCTION, on_progress) && SET(XFERINFODATA, transfer) &&
         SET(NOPROGRESS, 0L);
}

static void destroy(void *object) {
  pl_transfer *transfer = object;
  curl_easy_cleanup(transfer->easy);
  curl_slist_free_all(transfer->lines);
  pl_buffer_free(&transfer->upload);
  pl_buffer_free(&transfer->head);
  pl_buffer_free(&transfer->body);
  free(transfer);
}

pl_transfer *pl_transfer_new(const pl_transfer_settings *settings) {
  pl_transfer *transfer = calloc(1, sizeof *transfer);
  if (!transfer) return NULL;
  pl_shared_init(&transfer->shared, destroy);
  transfer->is_mail = !settings->method;
  transfer->max_size = settings->max_size;
  pl_assert(!transfer->is_mail || settings->upload_size > 0);
  if (settings->upload_size) pl_buffer_add(&transfer->upload, settings->upload, settings->upload_size);
  transfer->easy = curl_easy_init();
  if (transfer->easy && !transfer->upload.failed && set_common(transfer, settings) &&
      (settings->method ? set_request : set_mail)(transfer, settings))
    return transfer;
  destroy(transfer);
  return NULL;
}

bool pl_transfer_add_line(pl_transfer *transfer, const char *line) {
  struct curl_slist *lines = curl_slist_append(transfer->lines, line);
  if (!lines) return false;
  transfer->lines = lines;
  return transfer->is_mail ? SET(MAIL_RCPT, lines) : SET(HTTPHEADER, lines);
}
