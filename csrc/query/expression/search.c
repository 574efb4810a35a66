/* The operators that look for text in a string. As on MongoDB, they ignore the collation. */
#include "query/expression/operator.h"
#include "query/expression/text.h"

#define NOWHERE SIZE_MAX

enum { ONCE, EVERYWHERE };

/* Sets *at to where `needle` next is, from *at on and wholly before `end`; or to NOWHERE. */
static bool find(pl_query *query, pl_value string, pl_value needle, size_t end, size_t *at) {
  size_t length = pl_string_length(needle);
  for (; *at + length <= end; ++*at) {
    if (length > 0 && pl_string(string)[*at] != pl_string(needle)[0]) continue;
    if (memcmp(pl_string(string) + *at, pl_string(needle), length) == 0) return true;
    if (!pl_work_on(query, needle)) return false;
  }
  *at = NOWHERE;
  return true;
}

static bool split(const pl_operator_call *call) {
  pl_value string = call->arguments[0], separator = call->arguments[1];
  if (!pl_expect_string(call, string) || !pl_expect_string(call, separator)) return false;
  if (pl_string_length(separator) == 0) return pl_refuse(call->query, "The separator of $split is empty");
  pl_builder parts = pl_build(call->query, PL_ARRAY);
  pl_arena mark = call->query->scratch;
  for (size_t from = 0, at = 0; at != NOWHERE; from = at + pl_string_length(separator)) {
    at = from;
    if (!find(call->query, string, separator, pl_string_length(string), &at)) return false;
    size_t to = at == NOWHERE ? pl_string_length(string) : at;
    if (!pl_give_string(call, pl_string(string) + from, to - from) || !pl_build_item(&parts, *call->result))
      return false;
    pl_arena_rewind(&call->query->scratch, mark);
  }
  return pl_build_finish(&parts, call->result);
}

static bool index_of(const pl_operator_call *call) {
  pl_value string = call->arguments[0], needle = call->arguments[1];
  int64_t start = 0, end = INT32_MAX;
  if (!pl_expect_string(call, string) || !pl_expect_string(call, needle)) return false;
  if (pl_is_given(call, 2) && !pl_expect_int32(call, call->arguments[2], 0, &start)) return false;
  if (pl_is_given(call, 3) && !pl_expect_int32(call, call->arguments[3], 0, &end)) return false;
  int unit = call->variant;
  size_t length = pl_string_length(string), at = pl_text_advance(string, unit, 0, (uint64_t)start);
  size_t stop = pl_text_advance(string, unit, 0, (uint64_t)end);
  if ((size_t)start > pl_text_count(string, unit, at)) return pl_give_integer(call, PL_INT32, -1);
  /* In bytes a match must end by `stop`; in characters it must only start before it. */
  if (!find(call->query, string, needle, unit == PL_IN_BYTES ? stop : length, &at)) return false;
  if (unit == PL_IN_CHARACTERS && at >= stop && length > 0) at = NOWHERE;
  return pl_give_integer(call, PL_INT32, at == NOWHERE ? -1 : (int64_t)pl_text_count(string, unit, at));
}

static bool replace_text(const pl_operator_call *call, pl_value string, pl_value needle,
                         pl_value replacement) {
  pl_buffer *stack = &call->query->stack;
  size_t start = stack->length, copied = 0, length = pl_string_length(string),
         width = pl_string_length(needle);
  for (size_t at = 0;; at += width ? width : 1) {
    if (!find(call->query, string, needle, length, &at)) return false;
    if (at == NOWHERE) break;
    if (!pl_starts_character(string, at))
      return pl_unsupported(call->query, "%s that cuts a character", call->name);
    pl_buffer_add(stack, pl_string(string) + copied, at - copied);
    pl_buffer_add(stack, pl_string(replacement), pl_string_length(replacement));
    copied = at + width;
    if (!pl_check_buffer(call->query, stack, PL_MAX_VALUE_SIZE)) return false;
    if (call->variant == ONCE) break;
  }
  pl_buffer_add(stack, pl_string(string) + copied, length - copied);
  if (!pl_check_buffer(call->query, stack, PL_MAX_VALUE_SIZE)) return false;
  length = stack->length - start;
  stack->length = start;
  return pl_give_string(call, (const char *)stack->data + start, length);
}

static bool replace(const pl_operator_call *call) {
  bool has_null = false;
  for (size_t i = 0; i < 3; i++) {
    has_null |= pl_is_nullish(call->arguments[i]);
    if (!pl_is_nullish(call->arguments[i]) && !pl_expect_string(call, call->arguments[i])) return false;
  }
  if (has_null) return pl_give(call, PL_NULL_VALUE);
  return replace_text(call, call->arguments[0], call->arguments[1], call->arguments[2]);
}

const pl_operator pl_search_operators[] = {
    {"$split", split, 2, 2, .flags = PL_NULL_IN_NULL_OUT},
    {"$indexOfBytes", index_of, 2, 4, PL_STOPS_AT_NULL, .variant = PL_IN_BYTES},
    {"$indexOfCP", index_of, 2, 4, PL_STOPS_AT_NULL, .variant = PL_IN_CHARACTERS},
    {"$replaceOne", replace, 3, 3, PL_NEVER_CONSTANT, ONCE, .keys = "input find replacement "},
    {"$replaceAll", replace, 3, 3, PL_NEVER_CONSTANT, EVERYWHERE, .keys = "input find replacement "},
    {0},
};
