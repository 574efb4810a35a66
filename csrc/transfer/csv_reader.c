#include "transfer/csv_reader.h"

#include "bson/value.h"

enum { MOST_CELLS = 16384 }; /* as in a spreadsheet */

static bool is_padding(char byte, const pl_dialect *dialect) {
  return (byte == ' ' || byte == '\t') && byte != dialect->delimiter;
}

static bool ends_cell(const pl_source *in, const char *at, const pl_dialect *dialect) {
  return *at == dialect->delimiter || *at == '\n' || *at == '\r' || at == in->end;
}

static pl_cell read_bare(pl_source *in, const pl_dialect *dialect) {
  const char *first = in->at, *at = first;
  while (!ends_cell(in, at, dialect)) at++;
  in->at = at;
  while (at > first && is_padding(at[-1], dialect)) at--;
  return (pl_cell){first, (size_t)(at - first), false};
}

static bool read_quoted(pl_source *in, const pl_dialect *dialect, pl_cell *cell) {
  const char *first = in->at + 1, *at = first;
  int64_t lines = 0;
  for (; at < in->end && !(at[0] == '"' && at[1] != '"'); at += *at == '"' ? 2 : 1) lines += pl_ends_line(at);
  *cell = (pl_cell){first, (size_t)(at - first), true};
  bool is_closed = at < in->end;
  for (at += is_closed; is_padding(*at, dialect);) at++;
  if (is_closed && ends_cell(in, at, dialect)) return in->at = at, in->line += lines, true;
  if (!is_closed && !in->is_last && cell->length <= PL_MAX_DOCUMENT_SIZE) return in->at = at, true;
  if (dialect->allows_stray_quotes) return *cell = read_bare(in, dialect), true;
  return pl_refuse(in,
                   is_closed && lines == 0
                       ? "text follows the closing quote of a cell; a quote within quotes is written twice"
                       : "a cell's opening quote is not closed");
}

/* Reads up to the end of a line, or of the piece. */
static bool read_cells(pl_source *in, const pl_dialect *dialect, pl_buffer *storage, pl_row *row) {
  storage->length = 0;
  *row = (pl_row){.text = in->at};
  for (;; in->at++) {
    pl_cell cell;
    while (is_padding(*in->at, dialect)) in->at++;
    if (*in->at != '"')
      cell = read_bare(in, dialect);
    else if (!read_quoted(in, dialect, &cell))
      return false;
    if (++row->count > MOST_CELLS) return pl_refuse(in, "the row has more than %d cells", MOST_CELLS);
    if (cell.length > 0) row->filled = row->count;
    pl_buffer_add(storage, &cell, sizeof cell);
    if (*in->at != dialect->delimiter) break;
  }
  row->cells = (const pl_cell *)storage->data;
  row->length = (size_t)(in->at - row->text);
  return !storage->failed;
}

bool pl_read_row(pl_source *source, const pl_dialect *dialect, pl_buffer *storage, pl_row *row) {
  while (source->at < source->end) {
    source->record_line = source->line;
    if (!read_cells(source, dialect, storage, row)) return false;
    if (source->at == source->end && !source->is_last) {
      source->at = row->text;
      source->line = source->record_line;
      return false;
    }
    if (source->at < source->end) source->at += pl_ends_line(source->at) ? 1 : 2;
    source->line++;
    if (row->filled > 0) return true;
  }
  return false;
}

bool pl_resembles_formula(const char *text, size_t length) {
  size_t at = 0;
  while (at < length && text[at] == '\'') at++;
  return at < length && text[at] != '\0' && strchr("=+-@\t\r\n", text[at]);
}

void pl_add_cell_text(pl_buffer *out, pl_cell cell, const pl_dialect *dialect) {
  const char *at = cell.text, *end = at + cell.length;
  if (at < end && *at == '\'' && pl_resembles_formula(at, cell.length)) at++;
  const char *run = at;
  for (; cell.is_quoted && at < end; at++) {
    if (*at != '"' && !(*at == '\r' && dialect->unifies_line_ends)) continue;
    pl_buffer_add(out, run, (size_t)(at - run));
    run = at + 1;
    if (*at == '"')
      at++;
    else if (pl_ends_line(at))
      pl_buffer_add_byte(out, '\n');
  }
  pl_buffer_add(out, run, (size_t)(end - run));
}
