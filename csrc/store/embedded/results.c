#include "store/embedded/results.h"

#include <stdlib.h>

#include "store/embedded/output.h"
#include "store/embedded/select/start.h"

static bool next_of_source(pl_source *source, pl_value *document, pl_error *error) {
  (void)error; /* the same as operation->query.error */
  return pl_db_selection_next((pl_db_selection *)source, document);
}

static void close_source(pl_source *source) {
  pl_db_selection_close((pl_db_selection *)source);
  free(source);
}

static void note_index(pl_db_operation *operation, const pl_db_selection *selection) {
  if (selection->plan.index && !operation->has_selected) operation->index_name = selection->plan.index->name;
  operation->has_selected = true;
}

static pl_source *open_source(void *owner, const pl_source_request *request, pl_error *error) {
  pl_db_operation *operation = owner;
  /* A hint is for the pipeline's own input, whose request has this very pointer, and not for a $lookup. */
  pl_value hint = request->collection == operation->collection ? operation->hint : (pl_value){0};
  pl_db_selection *selection = malloc(sizeof *selection);
  if (!selection) return (void)pl_fail_memory(error), NULL;
  bool ok = pl_db_selection_open(selection, operation, request, hint);
  if (ok) note_index(operation, selection);
  selection->source = (pl_source){next_of_source, close_source};
  if (ok) return &selection->source;
  close_source(&selection->source);
  return NULL;
}

static bool compile(pl_db_results *self, const pl_read_request *request) {
  pl_db_operation *operation = &self->operation;
  if (!self->is_find) {
    self->pipeline =
        pl_pipeline_compile(&operation->query, request->pipeline, operation->collection, open_source);
    return self->pipeline != NULL;
  }
  pl_source_request find = {operation->collection, request->filter, request->sort,
                            request->skip,         request->limit,  &operation->query.text_score};
  if (!pl_db_selection_open(&self->selection, operation, &find, operation->hint)) return false;
  note_index(operation, &self->selection);
  if (operation->start_at.type && !pl_db_start_at(&self->selection, operation->start_at)) return false;
  if (request->projection.type == PL_MISSING) return true;
  operation->query.scoring = self->selection.query.scoring;
  self->projection = pl_projection_compile(&operation->query, request->projection);
  return self->projection != NULL;
}

static bool writes(const pl_db_results *self) {
  return !self->is_find && pl_pipeline_output(self->pipeline).type != PL_MISSING;
}

bool pl_db_results_open(pl_db_results *self, const pl_call *call, const pl_read_request *request,
                        bool is_cursor) {
  if (request->skip < 0 || request->limit < 0)
    return pl_fail(call->error, PL_BAD_REQUEST, "Neither skip nor limit may be negative");
  if (!pl_db_operation_open(&self->operation, call)) return false;
  self->operation.is_cursor = is_cursor;
  self->is_find = request->pipeline.type == PL_MISSING;
  self->projection = NULL;
  if (compile(self, request) && (!writes(self) || pl_db_output_run(call, &self->operation, self->pipeline)))
    return true;
  pl_db_results_close(self);
  return false;
}

void pl_db_results_close(pl_db_results *self) {
  if (self->is_find) pl_db_selection_close(&self->selection);
  pl_db_operation_close(&self->operation);
}

static bool next(pl_db_results *self, pl_value *document) {
  *document = (pl_value){0};
  if (!self->is_find) return writes(self) || pl_pipeline_next(self->pipeline, document);
  if (!pl_db_selection_next(&self->selection, document)) return false;
  return !self->projection || document->type == PL_MISSING ||
         pl_projection_apply(self->projection, *document, document);
}

bool pl_db_results_add_to(pl_db_results *self, pl_rows *out, size_t count, size_t bytes, bool *exhausted) {
  size_t start = out->bytes.length;
  *exhausted = false;
  for (; count > 0 && out->bytes.length - start < bytes; count--) {
    pl_value document;
    if (!next(self, &document)) return false;
    if (document.type == PL_MISSING) return *exhausted = true;
    pl_rows_add(out, document);
    if (out->bytes.failed) return pl_fail_memory(self->operation.query.error);
  }
  return true;
}
