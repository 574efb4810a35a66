/* The driver's errors as ours. */
#include "bson/writer.h"
#include "store/mongodb/internal.h"

enum { DUPLICATE_KEY = 11000 };

/* The codes are MongoDB's, from its error_codes.yml. */
static pl_error_kind kind_of_server_error(uint32_t code) {
  switch (code) {
    case 50: /* MaxTimeMSExpired */
    case 64: /* WriteConcernFailed */
    case 262: /* ExceededTimeLimit */ return PL_TIMEOUT;
    case 24:  /* LockTimeout */
    case 112: /* WriteConflict */
    case 251: /* NoSuchTransaction */ return PL_CONFLICT;
    case 6:     /* HostUnreachable */
    case 7:     /* HostNotFound */
    case 89:    /* NetworkTimeout */
    case 91:    /* ShutdownInProgress */
    case 133:   /* FailedToSatisfyReadPreference */
    case 134:   /* ReadConcernMajorityNotAvailableYet */
    case 189:   /* PrimarySteppedDown */
    case 9001:  /* SocketException */
    case 10107: /* NotWritablePrimary */
    case 11600: /* InterruptedAtShutdown */
    case 11602: /* InterruptedDueToReplStateChange */
    case 13435: /* NotPrimaryNoSecondaryOk */
    case 13436: /* NotPrimaryOrSecondary */ return PL_UNAVAILABLE;
    case 1:     /* InternalError */
    case 8:     /* UnknownError */
    case 13:    /* Unauthorized */
    case 18:    /* AuthenticationFailed */
    case 20:    /* IllegalOperation */
    case 43:    /* CursorNotFound */
    case 100:   /* UnsatisfiableWriteConcern */
    case 175:   /* QueryPlanKilled */
    case 8000:  /* AtlasError */
    case 11601: /* Interrupted */
    case 14031: /* OutOfDiskSpace */ return PL_GENERAL_ERROR;
    default: return PL_BAD_REQUEST; /* the server has hundreds of codes for a command that it will not take */
  }
}

static pl_error_kind kind_of(const bson_error_t *problem) {
  switch (problem->domain) {
    case MONGOC_ERROR_SERVER:
    case MONGOC_ERROR_WRITE_CONCERN: return kind_of_server_error(problem->code);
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

/* The server's complaint without its preamble, and without the stored values that it quotes at the end,
 * which may be hidden ones: "Cannot create field 'x' in element {password: ...}". */
static void set_bad_request(pl_error *error, const char *message) {
  static const char cause[] = ":: caused by :: ";
  for (const char *found; (found = strstr(message, cause)) != NULL;) message = found + strlen(cause);
  pl_set_error(error, PL_BAD_REQUEST, "%s", message);
  static const char *const quotations[] = {" in element {", " the element (", "-array element ",
                                           " {_id: ",       " with value ",   ": {"};
  for (size_t i = 0; i < sizeof quotations / sizeof *quotations; i++) {
    char *quotation = strstr(error->message, quotations[i]);
    if (quotation) quotation[quotations[i][0] == '-' ? strlen("-array element") : 0] = '\0';
  }
}

bool pl_mongo_fail(pl_call *call, const bson_error_t *problem, const bson_t *reply) {
  pl_error *error = call->error;
  pl_error_kind kind = kind_of(problem);
  bool from_server = problem->domain == MONGOC_ERROR_SERVER || problem->domain == MONGOC_ERROR_WRITE_CONCERN;
  if (from_server && problem->code == DUPLICATE_KEY)
    set_duplicate_key(error, reply ? pl_mongo_reply(reply) : (pl_value){0});
  else if (kind == PL_BAD_REQUEST)
    set_bad_request(error, problem->message);
  else if (kind == PL_CONFLICT)
    pl_set_error(error, kind, "The transaction conflicted with another write");
  else if (kind == PL_TIMEOUT)
    pl_set_error(error, kind, "The operation exceeded its time limit (maxTimeMS or wtimeout)");
  else
    pl_set_error(error, kind, "MongoDB %s: %s", kind == PL_UNAVAILABLE ? "is unreachable" : "failed",
                 problem->message);
  if (from_server) error->code = (int32_t)problem->code;
  if (reply && mongoc_error_has_label(reply, "TransientTransactionError"))
    error->labels |= PL_TRANSIENT_TRANSACTION;
  if (reply && mongoc_error_has_label(reply, "UnknownTransactionCommitResult"))
    error->labels |= PL_UNKNOWN_COMMIT_RESULT;
  return false;
}
