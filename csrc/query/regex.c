/* PCRE2's match limit applies to each starting position, so it does not bound the work on a long subject. A
 * short subject is first tried under a low limit. If that is exceeded, or the subject is long, a second
 * compilation of the pattern is used, which calls back at each step so that the work can be counted and
 * cancelled. */
#include "query/regex.h"

#ifdef PL_WITHOUT_REGEX

pl_regex *pl_regex_compile(pl_query *query, pl_value pattern, pl_value flags) {
  (void)pattern, (void)flags;
  (void)pl_unsupported(query, "%s", "regular expressions in a build without PLUMAGE_REGEX");
  return NULL;
}

bool pl_regex_check_flags(pl_query *query, pl_value flags) {
  return pl_regex_compile(query, PL_NO_VALUE, flags) != NULL;
}

bool pl_regex_test(pl_query *query, pl_regex *regex, pl_value subject, bool *matches) {
  (void)query, (void)regex, (void)subject;
  return *matches = false;
}

bool pl_regex_find(pl_query *query, pl_regex *regex, pl_regex_search *search) {
  (void)query, (void)regex, (void)search;
  return false;
}

#else

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include "base/stack.h"

enum {
  MAX_PATTERN_LENGTH = 32764,
  SHORT_SUBJECT = 2048,
  QUICK_MATCH_LIMIT = 2000,
  MAX_STEPS = 10 * 1000 * 1000,
  MORE_STEPS_PER_BYTE = 50,
  MAX_HEAP_KIB = 32 * 1024,
  MAX_GROUPS_ON_SMALL_STACK = 16
};

struct pl_regex {
  const char *pattern, *flags;
  uint32_t options;
  pcre2_code *quick, *counted;
  pcre2_match_data *data;
  pcre2_match_context *context;
};

typedef struct {
  pl_query *query;
  size_t steps_left, position;
} counting;

static void release(void *object) {
  pl_regex *regex = object;
  pcre2_code_free(regex->quick);
  pcre2_code_free(regex->counted);
  pcre2_match_data_free(regex->data);
  pcre2_match_context_free(regex->context);
}

typedef struct {
  pl_query *query;
  const char *pattern;
  uint32_t options;
  pcre2_code **code;
} compilation;

static bool compile(void *argument) {
  const compilation *self = argument;
  pl_query *query = self->query;
  uint32_t options = self->options;
  int problem;
  PCRE2_SIZE offset;
  *self->code =
      pcre2_compile((PCRE2_SPTR)self->pattern, PCRE2_ZERO_TERMINATED, options, &problem, &offset, NULL);
  if (*self->code) return true;
  if (problem == PCRE2_ERROR_HEAP_FAILED) return pl_fail_memory(query->error);
  if (options & PCRE2_AUTO_CALLOUT) return pl_unsupported(query, "%s", "so long a $regex on this text");
  PCRE2_UCHAR reason[128];
  pcre2_get_error_message(problem, reason, sizeof reason);
  if (problem == PCRE2_ERROR_UNKNOWN_ESCAPE ||
      problem == PCRE2_ERROR_CLASS_INVALID_RANGE) /* MongoDB 6.0 has PCRE 1, which accepts these */
    return pl_unsupported(query, "this regular expression: %s, at offset %zu", (char *)reason,
                          (size_t)offset);
  return pl_refuse(query, "Invalid regular expression: %s, at offset %zu", (char *)reason, (size_t)offset);
}

/* PCRE2's compiler recurses into each group and each reference to one. Its matcher uses the heap. */
static bool build(pl_query *query, const pl_regex *regex, uint32_t options, pcre2_code **code) {
  compilation request = {query, regex->pattern, options, code};
  int groups = 0;
  for (const char *at = regex->pattern; *at; at++) groups += *at == '(';
  if (groups <= MAX_GROUPS_ON_SMALL_STACK || !pl_stack_is_small()) return compile(&request);
  return pl_run_on_large_stack(compile, &request, query->error);
}

static bool read_text(pl_query *query, pl_value value, const char **text) {
  if (value.type != PL_STRING)
    return pl_refuse(query, "A regular expression and its options must be strings");
  *text = pl_string(value);
  return strlen(*text) == pl_string_length(value) ||
         pl_refuse(query, "A regular expression and its options may not hold a NUL");
}

static bool read_source(pl_query *query, pl_regex *regex, pl_value pattern, pl_value flags) {
  regex->flags = "";
  if (flags.type != PL_MISSING && !read_text(query, flags, &regex->flags)) return false;
  if (pattern.type != PL_REGEX) return read_text(query, pattern, &regex->pattern);
  regex->pattern = pl_regex_pattern(pattern);
  if (!*pl_regex_flags(pattern)) return true;
  if (*regex->flags) return pl_refuse(query, "A regular expression has options in two places");
  regex->flags = pl_regex_flags(pattern);
  return true;
}

static bool read_flags(pl_query *query, pl_regex *regex) {
  regex->options = PCRE2_UTF | PCRE2_NEVER_BACKSLASH_C;
  for (const char *flag = regex->flags; *flag; flag++) {
    switch (*flag) {
      case 'i': regex->options |= PCRE2_CASELESS; break;
      case 'm': regex->options |= PCRE2_MULTILINE; break;
      case 's': regex->options |= PCRE2_DOTALL; break;
      case 'x': regex->options |= PCRE2_EXTENDED; break;
      case 'u': break;
      default:
        return pl_refuse(query, "Invalid flag in the options of a regular expression: use i, m, s, u or x");
    }
  }
  return true;
}

bool pl_regex_check_flags(pl_query *query, pl_value flags) {
  pl_regex regex = {.flags = ""};
  return !flags.type || (read_text(query, flags, &regex.flags) && read_flags(query, &regex));
}

static bool prepare(pl_query *query, pl_regex *regex) {
  if (strlen(regex->pattern) > MAX_PATTERN_LENGTH)
    return pl_refuse(query, "A regular expression is longer than %d bytes", MAX_PATTERN_LENGTH);
  if (!pl_defer(query, release, regex) || !build(query, regex, regex->options, &regex->quick)) return false;
  regex->data = pcre2_match_data_create_from_pattern(regex->quick, NULL);
  regex->context = pcre2_match_context_create(NULL);
  if (!regex->data || !regex->context) return pl_fail_memory(query->error);
  pcre2_set_heap_limit(regex->context, MAX_HEAP_KIB);
  return true;
}

pl_regex *pl_regex_compile(pl_query *query, pl_value pattern, pl_value flags) {
  pl_regex *regex = pl_new(query, sizeof *regex);
  bool ok = regex && read_source(query, regex, pattern, flags) && read_flags(query, regex);
  return ok && prepare(query, regex) ? regex : NULL;
}

static int count_step(pcre2_callout_block *step, void *data) {
  counting *count = data;
  size_t at = step->current_position, steps = 1 + (at > count->position ? at - count->position : 0) / 8;
  count->position = at;
  if (steps > count->steps_left) return PCRE2_ERROR_MATCHLIMIT;
  count->steps_left -= steps;
  return pl_work(count->query, steps) ? 0 : PCRE2_ERROR_CALLOUT;
}

static int match(pl_regex *regex, const pl_regex_search *search, counting *count) {
  pcre2_set_match_limit(regex->context, count ? UINT32_MAX : QUICK_MATCH_LIMIT);
  pcre2_set_callout(regex->context, count ? count_step : NULL, count);
  uint32_t options = search->from > 0 ? PCRE2_NO_UTF_CHECK : 0; /* the first match has checked it all */
  return pcre2_match(count ? regex->counted : regex->quick, (PCRE2_SPTR)pl_string(search->subject),
                     pl_string_length(search->subject), search->from, options, regex->data, regex->context);
}

bool pl_regex_find(pl_query *query, pl_regex *regex, pl_regex_search *search) {
  size_t size = search->subject.size, most_steps = MAX_STEPS + size * MORE_STEPS_PER_BYTE;
  if (!pl_work(query, search->from > 0 && size > SHORT_SUBJECT ? 1 : size)) return false;
  int outcome = size <= SHORT_SUBJECT ? match(regex, search, NULL) : PCRE2_ERROR_MATCHLIMIT;
  if (outcome == PCRE2_ERROR_MATCHLIMIT) {
    if (!regex->counted && !build(query, regex, regex->options | PCRE2_AUTO_CALLOUT, &regex->counted))
      return false;
    counting count = {query, most_steps - search->steps, search->from};
    outcome = match(regex, search, &count);
    search->steps = most_steps - count.steps_left;
  }
  search->spans = outcome >= 0 ? pcre2_get_ovector_pointer(regex->data) : NULL;
  search->groups = pcre2_get_ovector_count(regex->data) - 1;
  if (outcome >= 0 || outcome == PCRE2_ERROR_NOMATCH) return true;
  if (outcome == PCRE2_ERROR_CALLOUT) return false;
  if (outcome == PCRE2_ERROR_NOMEMORY) return pl_fail_memory(query->error);
  return pl_refuse(query, "A regular expression needs too many steps");
}

bool pl_regex_test(pl_query *query, pl_regex *regex, pl_value subject, bool *matches) {
  *matches = subject.type == PL_REGEX && strcmp(pl_regex_pattern(subject), regex->pattern) == 0 &&
             strcmp(pl_regex_flags(subject), regex->flags) == 0;
  if (subject.type != PL_STRING && subject.type != PL_SYMBOL) return true;
  pl_regex_search search = {.subject = subject};
  bool ok = pl_regex_find(query, regex, &search);
  *matches = search.spans != NULL;
  return ok;
}

#endif
