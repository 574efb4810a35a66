/* JSON to BSON, a record at a time. The text is any sequence of objects and of arrays of objects, and may
 * use MongoDB's Extended JSON. */
#ifndef PLUMAGE_TRANSFER_JSON_READER_H
#define PLUMAGE_TRANSFER_JSON_READER_H

#include "transfer/source.h"

/* Where the reader is, between two records. */
typedef enum { PL_OUTSIDE_ARRAY, PL_AFTER_BRACKET, PL_AFTER_ITEM, PL_AFTER_COMMA } pl_json_place;

/* Adds the next record to `out`. False if the piece has no further whole record, or sets the source's error.
 * `spare` is for its own use. The caller checks both buffers for failure. */
bool pl_read_json_record(pl_source *source, pl_json_place *place, pl_buffer *out, pl_buffer *spare);

#endif
