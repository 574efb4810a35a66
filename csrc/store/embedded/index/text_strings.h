/* The strings of a document that a text index covers, each with its weight and its language. */
#ifndef PLUMAGE_STORE_EMBEDDED_INDEX_TEXT_STRINGS_H
#define PLUMAGE_STORE_EMBEDDED_INDEX_TEXT_STRINGS_H

#include "store/embedded/operation_context.h"
#include "text/analyzer.h"

typedef struct {
  const char *text;
  const pl_language *language;
  double weight;
} pl_db_string;

/* Loads it on first use. NULL on failure. */
const pl_text_analyzer *pl_db_analyzer(const pl_db_operation *operation);

/* `name` is a string, which the error does not quote, since it may come from a record. `owner` says where it
 * was given. NULL on failure. */
const pl_language *pl_db_language(const pl_db_operation *operation, pl_value name, const char *owner);

/* Checks that the index's language exists, and that this build can stem it. */
bool pl_db_check_text_index(const pl_db_operation *operation, const pl_db_text_definition *index);

/* Fills `strings` with a pl_db_string for each, in the document's order. They point into the document. */
bool pl_db_find_strings(pl_db_operation *operation, const pl_db_text_definition *index, pl_value document,
                        pl_buffer *strings);

static inline const pl_db_string *pl_db_string_at(const pl_buffer *strings, size_t position) {
  if (position >= strings->length / sizeof(pl_db_string)) return NULL;
  return (const pl_db_string *)(const void *)strings->data + position;
}

/* Replaces `terms` by those of the text, each with a NUL after it. `flags` are the analyzer's. */
bool pl_db_find_terms(pl_db_operation *operation, const pl_language *language, const char *text,
                      unsigned flags, pl_buffer *terms);

/* The term after `term`, or the first if that is NULL. NULL after the last. */
static inline const char *pl_db_next_term(const pl_buffer *terms, const char *term) {
  size_t at = term ? (size_t)((const uint8_t *)term - terms->data) + strlen(term) + 1 : 0;
  return at < terms->length ? (const char *)terms->data + at : NULL;
}

#endif
