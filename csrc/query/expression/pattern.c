/* The operators that take a regular expression. */
#include "query/expression/operator.h"
#include "query/expression/text.h"
#include "query/regex.h"

enum { WHETHER, FIRST, ALL };
enum { INPUT, PATTERN, OPTIONS };

/* A null pattern matches nothing, and gives no regex. */
static bool compile_regex(pl_query *query, const char *name, pl_value pattern, pl_value flags,
                          pl_regex **regex) {
  if (pl_is_nullish(flags)) flags = PL_NO_VALUE;
  *regex = NULL;
  if (pl_is_nullish(pattern)) return pl_regex_check_flags(query, flags);
  if (pattern.type == PL_REGEX && *pl_regex_flags(pattern) && flags.type)
    return pl_refuse(query, "%s has options in two places", name);
  *regex = pl_regex_compile(query, pattern, flags);
  return *regex != NULL;
}

static bool parse(pl_query *query, pl_expression *expression, pl_value source) {
  if (!pl_parse_named(query, expression, source)) return false;
  const pl_expression *pattern = expression->arguments[PATTERN], *flags = expression->arguments[OPTIONS];
  if (query->unreachable || pattern->op || (flags && flags->op)) return true;
  pl_regex *regex;
  if (!compile_regex(query, expression->op->name, pattern->constant, flags ? flags->constant : PL_NO_VALUE,
                     &regex))
    return false;
  expression->prepared = regex;
  return true;
}

static bool give_span(const pl_operator_call *call, const pl_regex_search *search, size_t group) {
  const size_t *span = search->spans + 2 * group;
  if (span[0] == PL_UNSET_GROUP) return pl_give(call, PL_NULL_VALUE);
  return pl_give_string(call, pl_string(search->subject) + span[0], span[1] - span[0]);
}

/* { match, idx, captures } */
static bool give_match(const pl_operator_call *call, const pl_regex_search *search, size_t index) {
  uint8_t storage[8];
  pl_builder object = pl_build(call->query, PL_DOCUMENT);
  if (!give_span(call, search, 0) || !pl_build_field(&object, "match", strlen("match"), *call->result) ||
      !pl_build_field(&object, "idx", strlen("idx"), pl_integer_value((int64_t)index, storage)))
    return false;
  pl_builder list = pl_build(call->query, PL_ARRAY);
  for (size_t group = 1; group <= search->groups; group++)
    if (!give_span(call, search, group) || !pl_build_item(&list, *call->result)) return false;
  return pl_build_finish(&list, call->result) &&
         pl_build_field(&object, "captures", strlen("captures"), *call->result) &&
         pl_build_finish(&object, call->result);
}

/* Gives the next match, or null, and moves past it. *index counts the characters before search->from. */
static bool give_next(const pl_operator_call *call, pl_regex *regex, pl_regex_search *search, size_t *index) {
  if (!pl_regex_find(call->query, regex, search)) return false;
  if (!search->spans) return pl_give(call, PL_NULL_VALUE);
  size_t start = search->spans[0], end = search->spans[1];
  if (start < search->from || end < start)
    return pl_unsupported(call->query, "%s with this use of \\K", call->name);
  for (; search->from < start; search->from++) *index += pl_starts_character(search->subject, search->from);
  if (!give_match(call, search, *index)) return false;
  if (end == start) end = pl_text_advance(search->subject, PL_IN_CHARACTERS, end, 1);
  for (; search->from < end; search->from++) *index += pl_starts_character(search->subject, search->from);
  return true;
}

/* As on MongoDB, no search starts at the end of the string, unless that is empty. */
static bool give_all(const pl_operator_call *call, pl_regex *regex, pl_regex_search *search) {
  pl_builder list = pl_build(call->query, PL_ARRAY);
  pl_arena mark = call->query->scratch;
  size_t index = 0;
  do {
    if (!give_next(call, regex, search, &index) || (search->spans && !pl_build_item(&list, *call->result)))
      return false;
    pl_arena_rewind(&call->query->scratch, mark);
  } while (search->spans && search->from < pl_string_length(search->subject));
  return pl_build_finish(&list, call->result);
}

static bool give_outcome(const pl_operator_call *call, pl_regex *regex) {
  pl_regex_search search = {.subject = call->arguments[INPUT]};
  bool can_match = regex && search.subject.type == PL_STRING;
  size_t index = 0;
  switch (call->variant) {
    case FIRST: return can_match ? give_next(call, regex, &search, &index) : pl_give(call, PL_NULL_VALUE);
    case ALL: return can_match ? give_all(call, regex, &search) : pl_give(call, PL_EMPTY(PL_ARRAY));
    default:
      return (!can_match || pl_regex_find(call->query, regex, &search)) &&
             pl_give(call, pl_boolean(search.spans != NULL));
  }
}

static bool apply(const pl_operator_call *call) {
  const pl_value *given = call->arguments;
  if (!pl_is_nullish(given[INPUT]) && !pl_expect_string(call, given[INPUT])) return false;
  pl_query own = {.error = call->query->error}; /* holds a pattern that is not constant */
  pl_regex *regex = call->self->prepared;
  bool ok = (regex || compile_regex(&own, call->name, given[PATTERN], given[OPTIONS], &regex)) &&
            give_outcome(call, regex);
  pl_query_close(&own);
  return ok;
}

#define OPERATOR(name, variant)                                                                              \
  { name, apply, 2, 3, PL_NEVER_CONSTANT, variant, "input regex options ", parse }

const pl_operator pl_pattern_operators[] = {
    OPERATOR("$regexMatch", WHETHER),
    OPERATOR("$regexFind", FIRST),
    OPERATOR("$regexFindAll", ALL),
    {0},
};
