#include "store/embedded/select/regex_prefix.h"

#include "query/regex.h"

static const char *text_of(pl_value pattern) {
  return pattern.type == PL_REGEX    ? pl_regex_pattern(pattern)
         : pattern.type == PL_STRING ? pl_string(pattern)
                                     : "";
}

/* What follows the anchor, or "" if the pattern is not anchored. */
static const char *after_anchor(const char *text) {
  return text[0] == '^' ? text + 1 : strncmp(text, "\\A", 2) == 0 ? text + 2 : "";
}

/* A quantifier reaches back over a comment, and over an empty \Q...\E. */
static bool may_be_optional(const char *rest) {
  return (*rest && strchr("*?{", *rest)) || strncmp(rest, "(?", 2) == 0 || strncmp(rest, "\\Q", 2) == 0 ||
         strncmp(rest, "\\E", 2) == 0;
}

/* If *at is at a literal character that must match, moves to its first byte and returns its width. */
static size_t next_literal(const char **at) {
  const char *text = *at;
  if (text[0] == '\\' && text[1] && strchr(" !\"#$%&'()*+,-./:;<=>?@[\\]^_`{}~", text[1])) {
    text++;
  } else if ((uint8_t)text[0] < 2 || strchr("\\^$.[()*+?{", text[0])) {
    return 0;
  }
  size_t width = 1;
  while (((uint8_t)text[width] & 0xC0) == 0x80) width++;
  *at = text;
  return may_be_optional(text + width) ? 0 : width;
}

/* Every flag but s changes what the anchor or a literal matches. */
static bool are_harmless(const char *flags) {
  return flags[strspn(flags, "s")] == '\0';
}

bool pl_db_has_regex_prefix(pl_value pattern, pl_value options) {
  const char *at = after_anchor(text_of(pattern));
  return !strchr(at, '|') && next_literal(&at) > 0 &&
         (pattern.type != PL_REGEX || are_harmless(pl_regex_flags(pattern))) &&
         (options.type == PL_MISSING || (options.type == PL_STRING && are_harmless(pl_string(options))));
}

void pl_db_add_regex_prefix(pl_buffer *out, pl_value pattern) {
  const char *at = after_anchor(text_of(pattern));
  for (size_t width; (width = next_literal(&at)) > 0; at += width) pl_buffer_add(out, at, width);
}
