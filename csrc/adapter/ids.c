#include "adapter/ids.h"

#include "base/number.h"
#include "bson/object_id.h"
#include "bson/text.h"
#include "bson/writer.h"

_Static_assert(sizeof(pl_id_storage) >= sizeof(int64_t), "an id's twin may be an int64");

bool pl_check_id(pl_value id, pl_error *error) {
  switch (id.type) {
    case PL_MISSING:
      return pl_fail(error, PL_BAD_REQUEST, "The id is nil; only plumage.null means many records");
    case PL_DOCUMENT:
    case PL_ARRAY: return pl_fail(error, PL_BAD_REQUEST, "Invalid id: a table cannot be an id");
    case PL_NULL:
    case PL_UNDEFINED:
    case PL_BOOLEAN:
    case PL_REGEX:
      return pl_fail(error, PL_BAD_REQUEST, "Invalid id: %s cannot be an id", pl_type_name(id.type));
    default: return true;
  }
}

pl_value pl_id_twin(const pl_arguments *given, pl_value id, pl_id_storage storage) {
  if (id.type != PL_STRING) return (pl_value){0};
  const char *text = pl_string(id);
  size_t length = pl_string_length(id);
  if (length == PL_OBJECT_ID_HEX_LENGTH)
    return given->objectify ? pl_object_id_parse(text, length, storage) : (pl_value){0};
  int64_t integer;
  bool padded = length > 1 && text[text[0] == '-'] == '0'; /* "007" and "-0" are only text */
  return !padded && pl_parse_integer(text, length, &integer) ? pl_integer_value(integer, storage)
                                                             : (pl_value){0};
}

pl_value pl_id_to_store(const pl_arguments *given, const char *field, pl_value id, pl_id_storage storage) {
  pl_value twin = pl_id_twin(given, id, storage);
  return twin.type == PL_OBJECT_ID && strcmp(field, "_id") == 0 ? twin : id;
}

static void put_with_twin(pl_buffer *out, const pl_arguments *given, pl_value id, size_t *count) {
  pl_id_storage storage;
  pl_value twin = pl_id_twin(given, id, storage);
  if (id.type != PL_MISSING) pl_put_item(out, (*count)++, id);
  if (twin.type != PL_MISSING) pl_put_item(out, (*count)++, twin);
}

/* Writes `operator: [the list's ids, then one more]`, each followed by its twin. */
static void put_list(pl_buffer *out, const pl_arguments *given, const char *operator, pl_value list,
                     pl_value more) {
  size_t start = pl_begin_field(out, PL_ARRAY, operator), count = 0;
  for (pl_reader item = pl_read(list); pl_next(&item);) put_with_twin(out, given, item.value, &count);
  put_with_twin(out, given, more, &count);
  pl_end(out, start);
}

static bool has_twin(const pl_arguments *given, pl_value id) {
  pl_id_storage storage;
  return pl_id_twin(given, id, storage).type != PL_MISSING;
}

static bool is_range(const char *operator) {
  return strncmp(operator, "$lt", 3) == 0 || strncmp(operator, "$gt", 3) == 0;
}

static void put_operators(pl_buffer *out, const pl_arguments *given, const char *field, pl_value condition) {
  pl_value none = {0}, unequal = pl_get(condition, "$ne"), excluded = pl_get(condition, "$nin");
  bool widen_unequal = has_twin(given, unequal) && (excluded.type == PL_MISSING || excluded.type == PL_ARRAY);
  if (widen_unequal) put_list(out, given, "$nin", excluded, unequal);
  for (pl_reader each = pl_read(condition); pl_next(&each);) {
    pl_id_storage storage;
    if (widen_unequal && (pl_key_is(&each, "$ne") || pl_key_is(&each, "$nin"))) continue;
    if (each.value.type == PL_ARRAY && (pl_key_is(&each, "$in") || pl_key_is(&each, "$nin")))
      put_list(out, given, each.key, each.value, none);
    else if (pl_key_is(&each, "$eq") && has_twin(given, each.value) && !pl_get(condition, "$in").type)
      put_list(out, given, "$in", none, each.value);
    else if (pl_key_is(&each, "$not") && each.value.type == PL_DOCUMENT) {
      size_t start = pl_begin_field(out, PL_DOCUMENT, "$not");
      put_operators(out, given, field, each.value);
      pl_end(out, start);
    } else
      pl_put(out, each.key,
             is_range(each.key) ? pl_id_to_store(given, field, each.value, storage) : each.value);
  }
}

void pl_put_id_condition(pl_buffer *out, const pl_arguments *given, const char *field, pl_value condition) {
  if (condition.type != PL_DOCUMENT && !has_twin(given, condition)) {
    pl_put(out, field, condition);
    return;
  }
  size_t start = pl_begin_field(out, PL_DOCUMENT, field);
  if (condition.type == PL_DOCUMENT)
    put_operators(out, given, field, condition);
  else
    put_list(out, given, "$in", (pl_value){0}, condition);
  pl_end(out, start);
}

void pl_put_new_id(pl_buffer *out, const char *field) {
  pl_id_storage bytes;
  char hex[PL_OBJECT_ID_HEX_LENGTH + 1];
  pl_object_id_format(pl_object_id_generate(bytes).data, hex);
  pl_put_string(out, field, hex, PL_OBJECT_ID_HEX_LENGTH);
}

bool pl_has_custom_id(const pl_arguments *given) {
  return strcmp(given->id_field, "_id") != 0;
}

bool pl_is_id_field(const pl_arguments *given, const char *field) {
  return (field[0] == '_' && strcmp(field, "_id") == 0) ||
         (field[0] == given->id_field[0] && strcmp(field, given->id_field) == 0);
}

bool pl_fail_not_found(pl_operation *operation) {
  pl_value id = operation->given.id;
  pl_buffer *text = pl_slot_begin(operation, PL_SLOT_STEP_VALUE);
  char number[PL_NUMBER_SIZE];
  int64_t integer;
  if (id.type == PL_STRING)
    pl_buffer_add(text, pl_string(id), pl_string_length(id));
  else if (pl_to_integer(id, &integer))
    pl_buffer_add(text, number, pl_format_integer(integer, number));
  else if (id.type == PL_DOUBLE)
    pl_buffer_add(text, number, pl_format_double(pl_double(id), number));
  else
    pl_add_value_text(text, id);
  pl_buffer_add_byte(text, 0);
  return pl_fail(&operation->error, PL_NOT_FOUND, "No record found for id '%.400s'",
                 text->failed ? "" : (char *)text->data);
}
