#include "store/embedded/index/index.h"

#include "base/names.h"
#include "bson/object_id.h"
#include "bson/writer.h"
#include "query/value/compare.h"

static int sign_of(pl_value number) {
  uint8_t storage[8];
  if (!pl_is_number(number) || pl_is_nan(number)) return 0;
  return pl_compare(number, pl_integer_value(0, storage), NULL);
}

static bool is_set(pl_value flag) {
  return pl_is_true(flag) || sign_of(flag) != 0;
}

static bool is_path(const char *path) {
  for (int depth = 0; depth < PL_DEPTH_CEILING; depth++) {
    size_t length = strcspn(path, ".");
    if (length == 0 || *path == '$') return false;
    if (path[length] == '\0') return true;
    path += length + 1;
  }
  return false;
}

static bool check_key(pl_value key, pl_error *error) {
  size_t count = key.type == PL_DOCUMENT ? pl_count(key) : 0;
  if (count == 0 || count > PL_DB_MAX_INDEX_FIELDS)
    return pl_fail(error, PL_BAD_REQUEST, "An index needs from 1 to %d fields", PL_DB_MAX_INDEX_FIELDS);
  for (pl_reader field = pl_read(key); pl_next(&field);) {
    if (pl_db_is_text_field(&field)) continue;
    if (field.value.type == PL_STRING || strstr(field.key, "$**"))
      return pl_fail(error, PL_NOT_IMPLEMENTED, "The embedded store has no '%s' indexes",
                     field.value.type == PL_STRING ? pl_string(field.value) : "$**");
    if (!is_path(field.key)) return pl_fail(error, PL_BAD_REQUEST, "'%s' cannot be indexed", field.key);
    if (sign_of(field.value) == 0)
      return pl_fail(error, PL_BAD_REQUEST, "The direction of '%s' in an index must be 1 or -1", field.key);
    if (pl_get(key, field.key).data != field.value.data)
      return pl_fail(error, PL_BAD_REQUEST, "An index names '%s' twice", field.key);
  }
  return true;
}

static bool check_option(const pl_reader *option, pl_error *error) {
  pl_value value = option->value;
  bool fits;
  if (pl_key_is(option, "key") || pl_key_is(option, "collation") ||
      pl_key_is(option, "partialFilterExpression")) {
    fits = value.type == PL_DOCUMENT;
  } else if (pl_key_is(option, "unique") || pl_key_is(option, "sparse") || pl_key_is(option, "background")) {
    fits = value.type == PL_BOOLEAN || pl_is_number(value);
  } else if (pl_key_is(option, "expireAfterSeconds")) {
    int64_t seconds;
    fits = pl_to_integer(value, &seconds) && seconds >= 0 && seconds <= INT32_MAX;
  } else if (pl_key_is(option, "name")) {
    fits =
        value.type == PL_STRING && *pl_string(value) && strlen(pl_string(value)) == pl_string_length(value);
  } else {
    return pl_fail(error, PL_NOT_IMPLEMENTED, "The embedded store does not support the index option '%s'",
                   option->key);
  }
  return fits || pl_fail(error, PL_BAD_REQUEST, "The index option '%s' has a bad value", option->key);
}

/* Writes the default name, as MongoDB's drivers form it: a_1_b_-1. */
static void put_default_name(pl_buffer *out, pl_value key) {
  pl_buffer name = {0};
  for (pl_reader field = pl_read(key); pl_next(&field);) {
    pl_buffer_add_text(&name, field.key);
    pl_buffer_add_text(&name, pl_db_is_text_field(&field) ? "_text_"
                              : sign_of(field.value) < 0  ? "_-1_"
                                                          : "_1_");
  }
  if (name.failed) out->failed = true;
  if (name.length) pl_put_string(out, "name", (const char *)name.data, name.length - 1);
  pl_buffer_free(&name);
}

static void put_key(pl_buffer *out, pl_value key) {
  size_t fields = pl_begin_field(out, PL_DOCUMENT, "key");
  for (pl_reader field = pl_read(key); pl_next(&field);)
    pl_put_integer(out, field.key, sign_of(field.value) < 0 ? -1 : 1);
  pl_end(out, fields);
}

static void put_bookkeeping(pl_buffer *out, uint8_t number) {
  uint8_t stamp[PL_OBJECT_ID_SIZE];
  pl_put_integer(out, "number", number);
  pl_put(out, "stamp", pl_object_id_generate(stamp));
  pl_put_integer(out, "multikey", 0);
  pl_put_boolean(out, "tallied", false);
  pl_put_integer(out, "collatorVersion", 0);
}

static bool is_simple(pl_value collation) {
  pl_value locale = pl_get(collation, "locale");
  return collation.type == PL_MISSING || (locale.type == PL_STRING && !strcmp(pl_string(locale), "simple"));
}

static bool check_expiring_key(pl_value key, pl_error *error) {
  if (pl_count(key) > 1) return pl_fail(error, PL_BAD_REQUEST, "A TTL index must have only one field");
  return !pl_get(key, "_id").type || pl_fail(error, PL_BAD_REQUEST, "An index on _id cannot expire records");
}

bool pl_db_index_define(pl_buffer *out, pl_value request, uint8_t number, pl_error *error) {
  pl_value key = pl_get(request, "key"), name = pl_get(request, "name");
  pl_value partial = pl_get(request, "partialFilterExpression"), collation = pl_get(request, "collation");
  bool sparse = is_set(pl_get(request, "sparse"));
  if (!check_key(key, error)) return false;
  bool is_text = pl_db_is_text_key(key);
  for (pl_reader option = pl_read(request); pl_next(&option);)
    if (!(is_text && pl_is_listed(PL_DB_TEXT_OPTIONS, option.key)) && !check_option(&option, error))
      return false;
  if (is_text && !is_simple(collation))
    return pl_fail(error, PL_BAD_REQUEST, "A text index cannot have a collation");
  if (sparse && partial.type != PL_MISSING)
    return pl_fail(error, PL_BAD_REQUEST, "An index cannot be both sparse and partial");
  int64_t seconds;
  bool expires = pl_to_integer(pl_get(request, "expireAfterSeconds"), &seconds);
  if (expires && !check_expiring_key(key, error)) return false;

  size_t start = pl_begin(out);
  put_bookkeeping(out, number);
  pl_put(out, "name", name);
  if (name.type == PL_MISSING) put_default_name(out, key);
  if (is_text && !pl_db_text_define(out, request, error)) return false;
  if (!is_text) put_key(out, key);
  if (is_set(pl_get(request, "unique"))) pl_put_boolean(out, "unique", true);
  if (sparse) pl_put_boolean(out, "sparse", true);
  pl_put(out, "partialFilterExpression", partial);
  if (expires) pl_put_integer(out, "expireAfterSeconds", seconds);
  if (!is_simple(collation)) pl_put(out, "collation", collation);
  pl_end(out, start);
  return !out->failed || pl_fail_memory(error);
}

void pl_db_index_define_id(pl_buffer *out) {
  size_t start = pl_begin(out);
  put_bookkeeping(out, 0);
  pl_put_string(out, "name", "_id_", 4);
  size_t fields = pl_begin_field(out, PL_DOCUMENT, "key");
  pl_put_integer(out, "_id", 1);
  pl_end(out, fields);
  pl_put_boolean(out, "unique", true);
  pl_end(out, start);
}

static uint8_t *bytes_of(pl_value definition, const char *name, pl_type type) {
  pl_value value = pl_get(definition, name);
  return value.type == type ? (uint8_t *)value.data : NULL;
}

bool pl_db_index_read(pl_db_index *index, pl_value definition) {
  const uint8_t *number = bytes_of(definition, "number", PL_INT32);
  *index = (pl_db_index){
      .number = number ? number[0] : 0,
      .unique = pl_is_true(pl_get(definition, "unique")),
      .sparse = pl_is_true(pl_get(definition, "sparse")),
      .name = pl_get(definition, "name"),
      .key = pl_get(definition, "key"),
      .partial = pl_get(definition, "partialFilterExpression"),
      .collation = pl_get(definition, "collation"),
      .expire_after = pl_get(definition, "expireAfterSeconds"),
      .stamp = bytes_of(definition, "stamp", PL_OBJECT_ID),
      .multikey = bytes_of(definition, "multikey", PL_INT32),
      .tallied = bytes_of(definition, "tallied", PL_BOOLEAN),
      .collator_version = bytes_of(definition, "collatorVersion", PL_INT32),
  };
  for (pl_reader field = pl_read(index->key); pl_next(&field);) {
    if (index->field_count == PL_DB_MAX_INDEX_FIELDS || !is_path(field.key)) return false;
    index->fields[index->field_count++] =
        (pl_db_index_field){field.key, field.key_length, sign_of(field.value) < 0};
  }
  return number && index->stamp && index->multikey && index->tallied && index->collator_version &&
         index->field_count > 0 && index->name.type == PL_STRING &&
         pl_db_text_definition_read(&index->text, definition);
}

void pl_db_index_close(pl_db_index *index) {
  pl_query_close(&index->query);
  if (index->collator) index->collator->close(index->collator);
  index->collator = NULL;
  index->matcher = NULL;
}

bool pl_db_same_key(pl_value a, pl_value b) {
  return pl_compare(a, b, NULL) == 0;
}

/* Whether a setting equals its default. Only settings whose default is the same in every locale count. */
static bool is_default(const pl_reader *setting) {
  int64_t strength;
  if (pl_key_is(setting, "strength")) return pl_to_integer(setting->value, &strength) && strength == 3;
  return (pl_key_is(setting, "caseLevel") || pl_key_is(setting, "numericOrdering")) &&
         !pl_is_true(setting->value);
}

static bool settings_are_in(pl_value settings, pl_value others) {
  for (pl_reader setting = pl_read(settings); pl_next(&setting);) {
    pl_value other = pl_get(others, setting.key);
    if (other.type == PL_MISSING ? !is_default(&setting) : pl_compare(setting.value, other, NULL) != 0)
      return false;
  }
  return true;
}

bool pl_db_same_collation(pl_value a, pl_value b) {
  return settings_are_in(a, b) && settings_are_in(b, a);
}
