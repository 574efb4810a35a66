/* Converts Plumage's values and a call's options to libmongoc's arguments. */
#include "base/names.h"
#include "store/mongodb/internal.h"

const bson_t *pl_mongo_view(bson_t *view, pl_value document) {
  static const uint8_t empty[] = {PL_EMPTY_DOCUMENT_SIZE, 0, 0, 0, 0};
  if (!pl_is_container(document) || !bson_init_static(view, document.data, document.size))
    (void)bson_init_static(view, empty, sizeof empty);
  return view;
}

void pl_mongo_append(bson_t *document, const char *key, pl_value value) {
  bson_t view;
  if (value.type == PL_DOCUMENT) BSON_APPEND_DOCUMENT(document, key, pl_mongo_view(&view, value));
}

bool pl_mongo_options(const pl_call *call, const char *names, bson_t *options) {
  const pl_mongo_session *session = (pl_mongo_session *)call->session;
  bson_t given;
  bson_iter_t option;
  bson_init(options);
  for (bson_iter_init(&option, pl_mongo_view(&given, call->options)); bson_iter_next(&option);) {
    const char *key = bson_iter_key(&option);
    /* A transaction's concerns override the call's, and the reads that serve a write have a fixed read
     * concern. */
    bool overruled = (pl_in_transaction(call) && strstr(key, "Concern")) ||
                     (call->reads_latest && strcmp(key, "readConcern") == 0);
    if (pl_is_listed(names, key) && !overruled) bson_append_iter(options, NULL, 0, &option);
  }
  bson_error_t problem;
  return !session || mongoc_client_session_append(session->driver, options, &problem) ||
         pl_fail(call->error, PL_GENERAL_ERROR, "MongoDB: %s", problem.message);
}

bool pl_mongo_read_preference(const pl_call *call, mongoc_read_prefs_t **preference) {
  static const struct {
    const char *name;
    mongoc_read_mode_t mode;
  } modes[] = {{"primary", MONGOC_READ_PRIMARY},
               {"primaryPreferred", MONGOC_READ_PRIMARY_PREFERRED},
               {"secondary", MONGOC_READ_SECONDARY},
               {"secondaryPreferred", MONGOC_READ_SECONDARY_PREFERRED},
               {"nearest", MONGOC_READ_NEAREST}};
  pl_value name = pl_get(call->options, "readPreference");
  *preference = NULL;
  /* A write must choose and read back its records where it writes them. */
  if (call->reads_latest) *preference = mongoc_read_prefs_new(MONGOC_READ_PRIMARY);
  if (*preference || name.type != PL_STRING || pl_in_transaction(call)) return true;
  for (size_t i = 0; i < sizeof modes / sizeof *modes; i++)
    if (strcmp(pl_string(name), modes[i].name) == 0) *preference = mongoc_read_prefs_new(modes[i].mode);
  return *preference || pl_fail(call->error, PL_MISTAKE, "Unknown readPreference '%.50s'", pl_string(name));
}
