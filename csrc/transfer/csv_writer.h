/* BSON values as the cells of CSV and TSV. */
#ifndef PLUMAGE_TRANSFER_CSV_WRITER_H
#define PLUMAGE_TRANSFER_CSV_WRITER_H

#include "base/buffer.h"
#include "base/error.h"
#include "bson/value.h"

/* Adds the value as a cell, with quotes if it needs them. Text that resembles a formula gets an apostrophe
 * before it. `spare` is for its own use. The caller checks both buffers for failure. */
bool pl_write_cell(pl_buffer *out, pl_value value, pl_buffer *spare, pl_error *error);

#endif
