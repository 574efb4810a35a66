/* BSON to JSON, with every object's keys in their stored order. */
#ifndef PLUMAGE_TRANSFER_JSON_WRITER_H
#define PLUMAGE_TRANSFER_JSON_WRITER_H

#include "base/buffer.h"
#include "base/error.h"
#include "bson/value.h"

/* With `extended` it is Extended JSON that reads back as the same bytes: the relaxed form, except that an
 * int64 is wrapped wherever a reader would make another type of its digits. Without it, values are as
 * clients get them. The caller checks `out` for failure. */
bool pl_write_json(pl_buffer *out, pl_value value, bool extended, pl_error *error);

#endif
