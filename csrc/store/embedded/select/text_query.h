/* The $search of a $text, parsed into terms and phrases, and the test of a document against them. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_TEXT_QUERY_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_TEXT_QUERY_H

#include "query/value/map.h"
#include "store/embedded/index/text_strings.h"

/* What a document must have, or what it must not have. */
typedef struct {
  pl_map terms, phrases; /* each key is a C string, with its NUL */
} pl_db_text_items;

typedef struct {
  pl_db_operation *operation;
  pl_query *query; /* owns all of this */
  pl_db_text_definition index;
  const pl_language *language;
  unsigned flags;     /* the analyzer's */
  pl_map index_terms; /* the wanted terms, in the index's form: without case or diacritics */
  pl_db_text_items wanted, unwanted;
  pl_buffer *strings, *text, *phrase; /* scratch */
} pl_db_text_query;

/* `search` is the checked operand of $text. The index's definition is copied. */
bool pl_db_text_query_parse(pl_db_text_query *self, pl_db_operation *operation, pl_query *query,
                            const pl_db_text_definition *index, pl_value search);

/* Whether having one of `index_terms` is all that a match needs. */
static inline bool pl_db_text_query_is_plain(const pl_db_text_query *self) {
  return !self->flags &&
         self->wanted.phrases.count + self->unwanted.terms.count + self->unwanted.phrases.count == 0;
}

/* `has_index_term` says that the document is known to have one of `index_terms`. */
bool pl_db_text_query_test(pl_db_text_query *self, pl_value document, bool has_index_term, bool *matches);

#endif
