#include "query/value/builder.h"

#include "base/assert.h"

pl_builder pl_build(pl_query *query, pl_type type) {
  return (pl_builder){query, type, pl_begin(&query->stack), 0};
}

static bool check(pl_query *query) {
  return pl_check_buffer(query, &query->stack, PL_MAX_VALUE_SIZE);
}

bool pl_build_item(pl_builder *array, pl_value value) {
  pl_assert(array->type == PL_ARRAY);
  if (value.type != PL_MISSING) pl_put_item(&array->query->stack, array->count++, value);
  return check(array->query) && pl_work_on(array->query, value);
}

bool pl_build_field(pl_builder *document, const char *name, size_t length, pl_value value) {
  pl_assert(document->type == PL_DOCUMENT);
  if (value.type == PL_MISSING) return true;
  pl_put_key(&document->query->stack, value.type, name, length);
  pl_buffer_add(&document->query->stack, value.data, value.size);
  return check(document->query) && pl_work_on(document->query, value);
}

bool pl_build_finish(pl_builder *builder, pl_value *result) {
  pl_query *query = builder->query;
  pl_assert(query->stack.failed || builder->start < query->stack.length);
  pl_end(&query->stack, builder->start);
  if (!check(query)) return false;
  *result = pl_written(&query->stack, builder->start);
  result->type = builder->type;
  query->stack.length = builder->start;
  return pl_copy(query, &query->scratch, result);
}

char *pl_build_string(pl_query *query, size_t length, pl_value *result) {
  if (!pl_check_size(query, length, PL_MAX_VALUE_SIZE)) return NULL;
  uint8_t *bytes = pl_work(query, length / 16) ? pl_take(query, &query->scratch, length + 5) : NULL;
  if (!bytes) return NULL;
  pl_store32(bytes, (uint32_t)length + 1);
  bytes[length + 4] = 0;
  *result = (pl_value){bytes, (uint32_t)length + 5, PL_STRING};
  return (char *)bytes + 4;
}
