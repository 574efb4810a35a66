/* The part of an index's definition that makes it a text index. It is stored as MongoDB lists it. */
#ifndef PLUMAGE_STORE_EMBEDDED_INDEX_TEXT_DEFINITION_H
#define PLUMAGE_STORE_EMBEDDED_INDEX_TEXT_DEFINITION_H

#include "base/buffer.h"
#include "base/error.h"
#include "bson/reader.h"

/* The options that only a text index takes, for pl_is_listed. */
#define PL_DB_TEXT_OPTIONS "weights default_language language_override "

/* `weights` is missing for any other kind of index. */
typedef struct {
  pl_value weights; /* { path: int32 }, in the order of the paths; "$**" stands for every field */
  pl_value default_language, language_override;
} pl_db_text_definition;

/* Whether this field of a key pattern is "text". */
bool pl_db_is_text_field(const pl_reader *field);
bool pl_db_is_text_key(pl_value key);

/* Writes `key` and the text options of a createIndexes request. pl_db_index_prepare checks the language. */
bool pl_db_text_define(pl_buffer *out, pl_value request, pl_error *error);

/* False if the definition is damaged. */
bool pl_db_text_definition_read(pl_db_text_definition *text, pl_value definition);

bool pl_db_same_text_definition(const pl_db_text_definition *a, const pl_db_text_definition *b);

#endif
