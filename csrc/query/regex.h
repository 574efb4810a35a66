/* Regular expressions, through PCRE2, with a bound on the work of a match. */
#ifndef PLUMAGE_QUERY_REGEX_H
#define PLUMAGE_QUERY_REGEX_H

#include "query/engine.h"

typedef struct pl_regex pl_regex;

/* The two strings of a BSON regex. */
static inline const char *pl_regex_pattern(pl_value regex) {
  return (const char *)regex.data;
}

static inline const char *pl_regex_flags(pl_value regex) {
  return pl_regex_pattern(regex) + strlen(pl_regex_pattern(regex)) + 1;
}

/* From a BSON regex or a string, and from flags that are a string or missing. NULL on failure. */
pl_regex *pl_regex_compile(pl_query *query, pl_value pattern, pl_value flags);

bool pl_regex_check_flags(pl_query *query, pl_value flags);

/* A string or a symbol is searched; a regex matches if it is the same one; nothing else matches. */
bool pl_regex_test(pl_query *query, pl_regex *regex, pl_value subject, bool *matches);

/* A search for matches in one string. It starts as zeroes but for the subject. */
typedef struct {
  pl_value subject;
  size_t from;         /* where to look next: the caller moves it, to the start of a character */
  const size_t *spans; /* the start and end of the match, then of each group; NULL if there is no match */
  size_t groups;
  size_t steps; /* used so far, since all the matches share one limit */
} pl_regex_search;

#define PL_UNSET_GROUP SIZE_MAX

/* The spans last until the regex is used again. */
bool pl_regex_find(pl_query *query, pl_regex *regex, pl_regex_search *search);

#endif
