/* Splits CSV and TSV (RFC 4180, with any delimiter and any line ends) into rows of cells. */
#ifndef PLUMAGE_TRANSFER_CSV_READER_H
#define PLUMAGE_TRANSFER_CSV_READER_H

#include "transfer/source.h"

typedef struct {
  char delimiter;
  bool allows_stray_quotes; /* a cell such as "Dune" (1965) is read as it stands */
  bool unifies_line_ends;   /* those within cells become LF */
} pl_dialect;

/* What lies between a cell's quotes, or else the cell without the spaces around it. */
typedef struct {
  const char *text;
  size_t length;
  bool is_quoted;
} pl_cell;

typedef struct {
  const pl_cell *cells;
  size_t count;
  size_t filled; /* the position of the last cell that is not empty, from 1 */
  const char *text;
  size_t length; /* of the row's text, without its line end */
} pl_row;

/* Finds the next row that is not empty, and keeps its cells in `storage`. False if the piece has no further
 * whole row, or sets the source's error. The caller checks `storage` for failure. */
bool pl_read_row(pl_source *source, const pl_dialect *dialect, pl_buffer *storage, pl_row *row);

/* Adds the text that a cell stands for. */
void pl_add_cell_text(pl_buffer *out, pl_cell cell, const pl_dialect *dialect);

/* Whether a spreadsheet could take the text for a formula, once any apostrophes before it are gone. Export
 * puts one more apostrophe before such text, and import takes one away. */
bool pl_resembles_formula(const char *text, size_t length);

#endif
