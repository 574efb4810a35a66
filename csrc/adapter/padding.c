#include "adapter/padding.h"

#include "base/names.h"
#include "base/number.h"
#include "bson/reader.h"

/* MOST_STEPS bounds the search for a record's lists, whose cost is the update's size times the record's. */
enum { MOST_NULLS = 1000, MOST_STEPS = 10 * 1000 * 1000 };

typedef struct {
  int64_t nulls, steps;
  const uint8_t *last_list; /* the list that was last lengthened, and its new length */
  int64_t last_length;
} null_counter;

static bool can_pad(const pl_reader *operator) {
  return operator->key[0] == '$' && !pl_is_listed("$unset $pull $pullAll $pop $rename ", operator->key);
}

/* The number that a part of a path spells, or -1. */
static int64_t index_in(const char *part, size_t length) {
  int64_t index;
  if (length == 0 || strspn(part, "0123456789") != length) return -1;
  return pl_parse_integer(part, length, &index) && index < INT32_MAX ? index : INT32_MAX;
}

/* Whether the update could pad too much, if every number in its paths were an index in an empty list. */
static bool may_pad_too_much(pl_value update) {
  int64_t nulls = 0;
  for (pl_reader operator= pl_read(update); pl_next(&operator);)
    for (pl_reader field = pl_read(operator.value); can_pad(&operator) && pl_next(&field);) {
      bool in_each_item = false;
      for (const char *dot = strchr(field.key, '.'); dot; dot = strchr(dot + 1, '.')) {
        int64_t index = index_in(dot + 1, strcspn(dot + 1, "."));
        in_each_item |= dot[1] == '$';
        if (index > 0 && (in_each_item || (nulls += index) > MOST_NULLS)) return true;
      }
    }
  return false;
}

static void count_nulls(null_counter *self, pl_value value, const char *path) {
  size_t length = strcspn(path, ".");
  const char *rest = path[length] ? path + length + 1 : NULL;
  bool each_item = value.type == PL_ARRAY && path[0] == '$';
  int64_t count = 0;
  self->steps += (int64_t)length;
  for (pl_reader child = pl_read(value); self->steps++ < MOST_STEPS && pl_next(&child); count++) {
    if (!each_item && (child.key_length != length || memcmp(child.key, path, length) != 0)) continue;
    if (rest) count_nulls(self, child.value, rest);
    if (!each_item) return;
  }
  if (value.type != PL_ARRAY) return;
  if (value.data == self->last_list) count = self->last_length;
  int64_t index = index_in(path, length);
  if (index < count) return;
  self->nulls += index - count;
  self->last_list = value.data;
  self->last_length = index + 1;
}

static bool check_record(pl_operation *operation, pl_value record) {
  null_counter self = {0};
  for (pl_reader operator= pl_read(operation->plan.update); pl_next(&operator);)
    for (pl_reader field = pl_read(operator.value); can_pad(&operator) && pl_next(&field);) {
      count_nulls(&self, record, field.key);
      if (self.steps >= MOST_STEPS)
        return pl_fail(&operation->error, PL_BAD_REQUEST,
                       "The patch names too many items of a long list: set the whole list instead");
      if (self.nulls > MOST_NULLS)
        return pl_fail(&operation->error, PL_BAD_REQUEST,
                       "'%.100s' is too far past the end of its list: a patch may add up to %d nulls",
                       field.key, MOST_NULLS);
    }
  return true;
}

bool pl_check_padding(pl_operation *operation, pl_value filter) {
  if (!operation->given.from_client || !may_pad_too_much(operation->plan.update)) return true;
  if (operation->call.in_place) return pl_fail(&operation->error, PL_WOULD_WAIT, "The check may take long");
  pl_rows records = {0};
  bool ok = pl_methods(operation)->read(&operation->call, &(pl_read_request){.filter = filter}, &records) &&
            (!records.bytes.failed || pl_fail_memory(&operation->error));
  for (pl_value record = {0}; ok && pl_rows_next(&records, &record);) ok = check_record(operation, record);
  pl_buffer_free(&records.bytes);
  return ok;
}
