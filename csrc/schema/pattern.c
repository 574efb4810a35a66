#include "schema/pattern.h"

#ifdef PL_WITHOUT_REGEX

bool pl_pattern_is_built(pl_error *error) {
  return pl_fail(error, PL_NOT_IMPLEMENTED, "A pattern in a schema needs a build with PLUMAGE_REGEX");
}

pl_pattern *pl_pattern_compile(const char *source, size_t length, pl_error *error) {
  (void)source, (void)length, (void)pl_pattern_is_built(error);
  return NULL;
}

void pl_pattern_free(pl_pattern *pattern) {
  (void)pattern;
}

pl_pattern_result pl_pattern_search(pl_pattern *pattern, const char *text, size_t length, int64_t *steps) {
  (void)pattern, (void)text, (void)length;
  *steps = 0;
  return PL_PATTERN_CUT_OFF;
}

#else

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>
#include <stdlib.h>

enum {
  LONGEST_SOURCE = 32 * 1024,
  HEAP_LIMIT_KIB = 32 * 1024,
  BASE_STEPS = 500000,
  STEPS_PER_BYTE = 16,
  LONG_TEXT = 64 * 1024,
  BYTES_PER_STEP = 4,
  LIGHT_SEARCH_STEPS = 1000
};

struct pl_pattern {
  pcre2_code *code;
  pcre2_match_context *context;
  pcre2_match_data *memory;
  int64_t steps, most_steps;
  size_t position;
};

/* Counts the work of a search. PCRE2 calls it before each item of the pattern. PCRE2's own match limit starts
 * afresh at each position and ignores how many characters a repeat consumes, so it lets a pattern as plain as
 * \s+$ take quadratic time. */
static int count_step(pcre2_callout_block *block, void *data) {
  pl_pattern *pattern = data;
  size_t from = pattern->position, to = block->current_position;
  pattern->position = to;
  pattern->steps += 1 + (int64_t)((to > from ? to - from : from - to) / BYTES_PER_STEP);
  return pattern->steps > pattern->most_steps ? PCRE2_ERROR_CALLOUT : 0;
}

static pcre2_code *compile(const char *source, size_t length, int *problem, size_t *offset) {
  pcre2_compile_context *context = pcre2_compile_context_create(NULL);
  if (!context) return NULL;
  pcre2_set_newline(context, PCRE2_NEWLINE_ANYCRLF);
  pcre2_set_max_pattern_length(context, LONGEST_SOURCE);
  pcre2_set_compile_extra_options(context, PCRE2_EXTRA_ALT_BSUX);
  uint32_t flags = PCRE2_UTF | PCRE2_DOLLAR_ENDONLY | PCRE2_ALLOW_EMPTY_CLASS | PCRE2_MATCH_UNSET_BACKREF |
                   PCRE2_NEVER_BACKSLASH_C | PCRE2_AUTO_CALLOUT;
  pcre2_code *code = pcre2_compile((PCRE2_SPTR)source, length, flags, problem, offset, context);
  pcre2_compile_context_free(context);
  return code;
}

bool pl_pattern_is_built(pl_error *error) {
  (void)error;
  return true;
}

pl_pattern *pl_pattern_compile(const char *source, size_t length, pl_error *error) {
  int problem = PCRE2_ERROR_NOMEMORY;
  size_t offset = 0;
  pl_pattern *pattern = calloc(1, sizeof *pattern);
  if (pattern) pattern->context = pcre2_match_context_create(NULL);
  if (pattern && pattern->context) pattern->code = compile(source, length, &problem, &offset);
  if (!pattern || !pattern->code) {
    PCRE2_UCHAR reason[128];
    pcre2_get_error_message(problem, reason, sizeof reason);
    pl_set_error(error, PL_BAD_REQUEST, "%s at byte %zu", (const char *)reason, offset);
    pl_pattern_free(pattern);
    return NULL;
  }
  pcre2_set_callout(pattern->context, count_step, pattern);
  pcre2_set_heap_limit(pattern->context, HEAP_LIMIT_KIB);
  return pattern;
}

void pl_pattern_free(pl_pattern *pattern) {
  if (!pattern) return;
  pcre2_match_data_free(pattern->memory);
  pcre2_match_context_free(pattern->context);
  pcre2_code_free(pattern->code);
  free(pattern);
}

pl_pattern_result pl_pattern_search(pl_pattern *pattern, const char *text, size_t length, int64_t *steps) {
  pattern->steps = *steps = (int64_t)(length / BYTES_PER_STEP);
  /* A search cannot pause, so beyond LONG_TEXT its budget grows by only one step for each byte. */
  size_t head = length < LONG_TEXT ? length : LONG_TEXT;
  pattern->most_steps = BASE_STEPS + (int64_t)head * STEPS_PER_BYTE + (int64_t)(length - head);
  pattern->position = 0;
  if (!pattern->memory) pattern->memory = pcre2_match_data_create(1, NULL);
  if (!pattern->memory) return PL_PATTERN_CUT_OFF;
  int result = pcre2_match(pattern->code, (PCRE2_SPTR)text, length, 0, 0, pattern->memory, pattern->context);
  *steps = pattern->steps;
  /* The match data keeps the memory that backtracking took, so free it after a heavy search. */
  if (pattern->steps > LIGHT_SEARCH_STEPS) {
    pcre2_match_data_free(pattern->memory);
    pattern->memory = NULL;
  }
  if (result >= 0) return PL_PATTERN_FOUND;
  bool not_text = result <= PCRE2_ERROR_UTF8_ERR1 && result >= PCRE2_ERROR_UTF8_ERR21;
  return result == PCRE2_ERROR_NOMATCH || not_text ? PL_PATTERN_MISSED : PL_PATTERN_CUT_OFF;
}

#endif
