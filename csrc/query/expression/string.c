/* Joining, cutting and changing case. As on MongoDB, only ASCII letters have a case. */
#include "query/expression/operator.h"
#include "query/expression/text.h"

enum { LOWER, UPPER };
enum { LEFT = 1, RIGHT = 2 };

static bool concatenate(const pl_operator_call *call) {
  pl_buffer *stack = &call->query->stack;
  size_t start = stack->length;
  for (size_t i = 0; i < call->self->count; i++) {
    pl_value part;
    if (!pl_argument(call, i, &part)) return false;
    if (pl_is_nullish(part)) {
      stack->length = start;
      return pl_give(call, PL_NULL_VALUE);
    }
    if (!pl_expect_string(call, part)) return false;
    pl_buffer_add(stack, pl_string(part), pl_string_length(part));
    if (!pl_check_buffer(call->query, stack, PL_MAX_VALUE_SIZE)) return false;
  }
  size_t length = stack->length - start;
  stack->length = start;
  return pl_give_string(call, length ? (const char *)stack->data + start : "", length);
}

static bool with_case(const pl_operator_call *call, pl_value string, int wanted, pl_value *result) {
  if (!pl_coerce_to_string(call, &string)) return false;
  char *out = pl_build_string(call->query, pl_string_length(string), result);
  char first = wanted == UPPER ? 'a' : 'A';
  for (size_t i = 0; out && i < pl_string_length(string); i++) {
    char letter = pl_string(string)[i];
    out[i] = (char)(letter >= first && letter < first + 26 ? letter ^ ('a' ^ 'A') : letter);
  }
  return out != NULL;
}

static bool change_case(const pl_operator_call *call) {
  return with_case(call, call->arguments[0], call->variant, call->result);
}

static bool compare_without_case(const pl_operator_call *call) {
  pl_value a, b;
  if (!with_case(call, call->arguments[0], UPPER, &a) || !with_case(call, call->arguments[1], UPPER, &b))
    return false;
  int order = pl_compare(a, b, NULL);
  return pl_give_integer(call, PL_INT32, (order > 0) - (order < 0));
}

static bool length_of(const pl_operator_call *call) {
  pl_value string = call->arguments[0];
  return pl_expect_string(call, string) &&
         pl_give_integer(call, PL_INT32,
                         (int64_t)pl_text_count(string, call->variant, pl_string_length(string)));
}

/* In bytes, a number need not be whole, and a negative count means the rest. */
static bool read_extent(const pl_operator_call *call, int64_t *start, int64_t *count) {
  const pl_value *arguments = call->arguments;
  if (call->variant == PL_IN_CHARACTERS)
    return pl_expect_int32(call, arguments[1], 0, start) && pl_expect_int32(call, arguments[2], 0, count);
  if (!pl_coerce_to_integer(call, arguments[1], start) || !pl_coerce_to_integer(call, arguments[2], count))
    return false;
  /* MongoDB checks the range of a double, but not that of a decimal128. */
  bool has_count = arguments[2].type == PL_DECIMAL128 || pl_truncated(arguments[2], count);
  return (*start >= 0 && has_count) ||
         pl_refuse(call->query, "%s needs a start that is not negative, and a count", call->name);
}

static bool substring(const pl_operator_call *call) {
  pl_value string = call->arguments[0];
  int64_t start, count;
  if (!pl_coerce_to_string(call, &string) || !read_extent(call, &start, &count)) return false;
  size_t from = pl_text_advance(string, call->variant, 0, (uint64_t)start);
  size_t to = pl_text_advance(string, call->variant, from, (uint64_t)count);
  if (!pl_starts_character(string, from) || !pl_starts_character(string, to))
    return pl_refuse(call->query, "%s would cut a character in two", call->name);
  return pl_give_string(call, pl_string(string) + from, to - from);
}

static bool is_among(pl_value string, size_t from, size_t to, const char *set, size_t set_length) {
  for (size_t at = 0; at + (to - from) <= set_length; at++)
    if (memcmp(set + at, pl_string(string) + from, to - from) == 0) return true;
  return false;
}

static bool trim(const pl_operator_call *call) {
  static const char spaces[] =
      "\0 \t\n\v\f\r\u00A0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008"
      "\u2009\u200A";
  pl_value string = call->arguments[0], chosen = call->arguments[1];
  if (!pl_expect_string(call, string)) return false;
  if (pl_is_given(call, 1) && pl_is_nullish(chosen)) return pl_give(call, PL_NULL_VALUE);
  if (pl_is_given(call, 1) && !pl_expect_string(call, chosen)) return false;
  const char *set = chosen.type ? pl_string(chosen) : spaces;
  size_t set_length = chosen.type ? pl_string_length(chosen) : sizeof spaces - 1;
  size_t from = 0, to = pl_string_length(string);
  while (call->variant & LEFT && from < to) {
    size_t next = pl_text_advance(string, PL_IN_CHARACTERS, from, 1);
    if (!pl_work(call->query, set_length)) return false;
    if (!is_among(string, from, next, set, set_length)) break;
    from = next;
  }
  while (call->variant & RIGHT && from < to) {
    size_t last = to - 1;
    while (last > from && !pl_starts_character(string, last)) last--;
    if (!pl_work(call->query, set_length)) return false;
    if (!is_among(string, last, to, set, set_length)) break;
    to = last;
  }
  return pl_give_string(call, pl_string(string) + from, to - from);
}

const pl_operator pl_string_operators[] = {
    {"$concat", concatenate, 0, PL_MANY, .flags = PL_ASSOCIATIVE},
    {"$toLower", change_case, 1, 1, .variant = LOWER},
    {"$toUpper", change_case, 1, 1, .variant = UPPER},
    {"$strcasecmp", compare_without_case, 2, .most = 2},
    {"$strLenBytes", length_of, 1, 1, .variant = PL_IN_BYTES},
    {"$strLenCP", length_of, 1, 1, .variant = PL_IN_CHARACTERS},
    {"$substr", substring, 3, 3, .variant = PL_IN_BYTES},
    {"$substrBytes", substring, 3, 3, .variant = PL_IN_BYTES},
    {"$substrCP", substring, 3, 3, .variant = PL_IN_CHARACTERS},
    {"$trim", trim, 1, 2, PL_STOPS_AT_NULL, .variant = LEFT | RIGHT, .keys = "input chars "},
    {"$ltrim", trim, 1, 2, PL_STOPS_AT_NULL, .variant = LEFT, .keys = "input chars "},
    {"$rtrim", trim, 1, 2, PL_STOPS_AT_NULL, .variant = RIGHT, .keys = "input chars "},
    {0},
};
