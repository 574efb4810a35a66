/* Our values as the driver's arguments. */
#include "bson/writer.h"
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

static bool is_named(const char *names, const char *key) {
  const char *found = key[0] ? strstr(names, key) : NULL;
  return found && found[-1] == ' ' && found[strlen(key)] == ' ';
}

bool pl_mongo_options(const pl_call *call, const char *names, bson_t *options) {
  const pl_mongo_session *session = (pl_mongo_session *)call->session;
  bson_t given;
  bson_iter_t option;
  bson_init(options);
  for (bson_iter_init(&option, pl_mongo_view(&given, call->options)); bson_iter_next(&option);) {
    const char *key = bson_iter_key(&option);
    /* Inside a transaction the concerns are the transaction's. */
    bool overruled = session && session->base.in_transaction && strstr(key, "Concern");
    if (is_named(names, key) && !overruled) bson_append_iter(options, NULL, 0, &option);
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
  if (call->access == PL_ACCESS_WRITE) *preference = mongoc_read_prefs_new(MONGOC_READ_PRIMARY);
  if (*preference || name.type != PL_STRING || (call->session && call->session->in_transaction)) return true;
  for (size_t i = 0; i < sizeof modes / sizeof *modes; i++)
    if (strcmp(pl_string(name), modes[i].name) == 0) *preference = mongoc_read_prefs_new(modes[i].mode);
  return *preference ||
         pl_fail(call->error, PL_BAD_REQUEST, "Unknown readPreference '%.50s'", pl_string(name));
}

static void put_flags(pl_buffer *out, pl_value flags) {
  pl_put_key(out, PL_STRING, "$options", strlen("$options"));
  size_t start = pl_begin(out);
  for (size_t i = 0; i < pl_string_length(flags); i++)
    if (pl_string(flags)[i] != 'g') pl_buffer_add_byte(out, (uint8_t)pl_string(flags)[i]);
  pl_buffer_add_byte(out, 0);
  if (!out->failed) pl_store32(out->data + start, (uint32_t)(out->length - start - 4));
}

static void copy_without_flags(pl_buffer *out, pl_value container) {
  size_t start = pl_begin(out);
  for (pl_reader field = pl_read(container); pl_next(&field);) {
    if (field.value.type == PL_STRING && pl_key_is(&field, "$options")) {
      put_flags(out, field.value);
    } else if (pl_is_container(field.value)) {
      pl_put_key(out, field.value.type, field.key, field.key_length);
      copy_without_flags(out, field.value);
    } else {
      pl_put(out, field.key, field.value);
    }
  }
  pl_end(out, start);
}

pl_value pl_mongo_without_script_flags(pl_value value, pl_buffer *spare) {
  if (!pl_mentions(value, "$options")) return value;
  copy_without_flags(spare, value);
  /* Short of memory, the server gets the original and refuses it. */
  return spare->failed ? value : (pl_value){spare->data, (uint32_t)spare->length, value.type};
}
