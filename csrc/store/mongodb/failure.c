/* Converts libmongoc's errors to Plumage's. */
#include "bson/writer.h"
#include "store/mongodb/error_codes.h"
#include "store/mongodb/internal.h"

enum { LOCK_TIMEOUT = 24, WRITE_CONFLICT = 112, NO_SUCH_TRANSACTION = 251, DUPLICATE_KEY = 11000 };

static bool has_label(const bson_t *reply, const char *label) {
  return reply && mongoc_error_has_label(reply, label);
}

static pl_error_kind kind_of_server_error(const pl_call *call, uint32_t code, const bson_t *reply) {
  bool clashed = code == LOCK_TIMEOUT || code == WRITE_CONFLICT || code == NO_SUCH_TRANSACTION;
  if (clashed && pl_in_transaction(call)) return PL_CONFLICT;
  /* The labels also cover codes that are newer than our lists. */
  if (has_label(reply, "SystemOverloadedError") || has_label(reply, "RetryableWriteError") ||
      has_label(reply, "TransientTransactionError"))
    return PL_UNAVAILABLE;
  return pl_mongo_kind_of_code(code);
}

static pl_error_kind kind_of(const pl_call *call, const bson_error_t *problem, const bson_t *reply) {
  switch (problem->domain) {
    case MONGOC_ERROR_SERVER: return kind_of_server_error(call, problem->code, reply);
    case MONGOC_ERROR_WRITE_CONCERN: { /* the write itself was accepted */
      pl_error_kind kind = kind_of_server_error(call, problem->code, reply);
      return kind == PL_BAD_REQUEST ? PL_GENERAL_ERROR : kind;
    }
    case MONGOC_ERROR_STREAM:
    case MONGOC_ERROR_SERVER_SELECTION: return PL_UNAVAILABLE;
    case MONGOC_ERROR_BSON:
    case MONGOC_ERROR_COMMAND: return PL_BAD_REQUEST;
    default: return PL_GENERAL_ERROR;
  }
}

static void set_duplicate_key(pl_error *error, pl_value reply) {
  pl_value first_write_error = pl_get(pl_get(reply, "writeErrors"), "0");
  char fields[sizeof error->field] = "";
  for (pl_reader key = pl_read(pl_get(first_write_error.type ? first_write_error : reply, "keyPattern"));
       pl_next(&key);) {
    size_t used = strlen(fields);
    snprintf(fields + used, sizeof fields - used, used ? ", %s" : "%s", key.key);
  }
  pl_set_duplicate_key(error, fields[0] ? fields : "key");
}

static bool follows(const char *message, size_t at, const char *word) {
  size_t length = strlen(word);
  return at >= length && memcmp(message + at - length, word, length) == 0;
}

/* How much of the message is sure to hold no stored value. The server sets a value off with a quote, a colon
 * or a bracket, unless it is a number. A quoted name of a field or a parameter is kept. */
static size_t length_before_values(const char *message) {
  for (size_t at = 0;;) {
    at += strcspn(message + at, "'\"`:={[(0123456789");
    if (follows(message, at, "n") && strncmp(message + at, "'t ", 3) == 0) { /* as in "can't" */
      at++;
      continue;
    }
    bool is_name =
        follows(message, at, "field ") || follows(message, at, "path ") || follows(message, at, "parameter ");
    const char *end = message[at] == '\'' && is_name ? strchr(message + at + 1, '\'') : NULL;
    if (end) {
      at = (size_t)(end - message) + 1;
      continue;
    }
    while (at > 0 && strchr(" ,.-", message[at - 1])) at--;
    return at;
  }
}

/* A client may see this message, so it is cut before any stored value, which could be that of a hidden
 * field. */
static void set_bad_request(pl_error *error, const bson_error_t *problem) {
  static const char cause[] = ":: caused by :: ", unknown[] = "unknown ";
  const char *message = problem->message;
  for (const char *found; (found = strstr(message, cause)) != NULL;) message = found + strlen(cause);
  bool quotes_only_request =
      problem->domain != MONGOC_ERROR_SERVER || pl_mongo_is_syntax_code(problem->code) ||
      (strncmp(problem->message, unknown, strlen(unknown)) == 0 && strstr(message, "operator: $"));
  if (!quotes_only_request && length_before_values(message) == 0) message = "The request is not valid";
  if (quotes_only_request)
    pl_set_error(error, PL_BAD_REQUEST, "%s", message);
  else
    pl_set_error(error, PL_BAD_REQUEST, "%.*s (MongoDB error %u)", (int)length_before_values(message),
                 message, problem->code);
}

static void set_error(pl_error *error, pl_error_kind kind, const bson_error_t *problem) {
  if (kind == PL_BAD_REQUEST)
    set_bad_request(error, problem);
  else if (kind == PL_CONFLICT)
    pl_set_error(error, kind, "The transaction conflicted with another write");
  else if (kind == PL_TIMEOUT)
    pl_set_error(error, kind, "The operation exceeded its time limit (maxTimeMS)");
  else if (problem->domain == MONGOC_ERROR_WRITE_CONCERN)
    pl_set_error(error, kind, "MongoDB made the write, but did not meet its write concern (error %u): %s",
                 problem->code, problem->message);
  else if (problem->domain == MONGOC_ERROR_SERVER)
    pl_set_error(error, kind, "MongoDB failed (error %u): %s", problem->code, problem->message);
  else
    pl_set_error(error, kind, "MongoDB %s: %s", kind == PL_UNAVAILABLE ? "is unreachable" : "failed",
                 problem->message);
}

bool pl_mongo_fail(pl_call *call, const bson_error_t *problem, const bson_t *reply) {
  pl_error *error = call->error;
  if (problem->domain == MONGOC_ERROR_SERVER && problem->code == DUPLICATE_KEY)
    set_duplicate_key(error, reply ? pl_mongo_reply(reply) : (pl_value){0});
  else
    set_error(error, kind_of(call, problem, reply), problem);
  if (problem->domain == MONGOC_ERROR_SERVER || problem->domain == MONGOC_ERROR_WRITE_CONCERN)
    error->code = (int32_t)problem->code;
  if (has_label(reply, "TransientTransactionError")) error->labels |= PL_TRANSIENT_TRANSACTION;
  if (has_label(reply, "UnknownTransactionCommitResult")) error->labels |= PL_UNKNOWN_COMMIT_RESULT;
  /* The driver may split an insert into several commands. If an earlier one succeeded, it must not be
   * retried. */
  int64_t inserted = 0;
  if (reply) pl_to_integer(pl_get(pl_mongo_reply(reply), "insertedCount"), &inserted);
  if (call->connection)
    ((pl_mongo_connection *)call->connection)->overloaded =
        has_label(reply, "SystemOverloadedError") && has_label(reply, "RetryableError") && inserted == 0;
  return false;
}

bool pl_mongo_finish(pl_call *call, bool ok, const bson_error_t *problem, bson_t *options, bson_t *reply) {
  if (!ok && problem->domain) pl_mongo_fail(call, problem, reply);
  bson_destroy(options);
  bson_destroy(reply);
  return ok;
}
