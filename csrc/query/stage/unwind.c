/* The $unwind stage. */
#include "query/stage/stage.h"
#include "query/value/builder.h"
#include "query/value/numeric.h"

typedef struct {
  pl_stage stage;
  pl_path path, index_path;
  bool keeps_empty;
  pl_value document; /* the one being unwound */
  pl_reader item;
  int64_t index;
  pl_slot result;
} unwind_stage;

/* Gives one output document. If `replaces` is set, `value` takes the array's place. */
static bool emit(unwind_stage *unwind, bool replaces, pl_value value, pl_value index, pl_value *document) {
  pl_query *query = unwind->stage.query;
  pl_arena mark = query->scratch;
  *document = unwind->document;
  if (replaces && !pl_with_field(query, *document, unwind->path, value, document)) return false;
  if (unwind->index_path.text && !pl_with_field(query, *document, unwind->index_path, index, document))
    return false;
  return pl_emit(query, mark, &unwind->result, document);
}

/* Whether includeArrayIndex writes over the array. If so, an empty array is not removed first, so that the
 * field keeps its position. */
static bool index_replaces_array(const unwind_stage *unwind) {
  pl_path path = unwind->path, index = unwind->index_path;
  return index.length >= path.length && memcmp(index.text, path.text, path.length) == 0 &&
         (index.length == path.length || index.text[path.length] == '.');
}

static bool unwind_next(pl_stage *stage, pl_value *document) {
  unwind_stage *unwind = (unwind_stage *)stage;
  while (!pl_next(&unwind->item)) {
    if (!pl_pull(stage->input, document)) return false;
    if (!document->type) return true; /* the input has ended */
    pl_path rest = unwind->path;
    pl_value value = pl_path_follow(*document, &rest);
    if (rest.text) value = PL_NO_VALUE;
    unwind->document = *document;
    unwind->index = 0;
    if (value.type == PL_ARRAY && !pl_is_empty(value))
      unwind->item = pl_read(value);
    else if (unwind->keeps_empty || (value.type != PL_ARRAY && !pl_is_nullish(value)))
      return emit(unwind, value.type == PL_ARRAY && !index_replaces_array(unwind), PL_NO_VALUE, PL_NULL_VALUE,
                  document);
  }
  uint8_t storage[8];
  return emit(unwind, true, unwind->item.value, pl_typed_integer(PL_INT64, unwind->index++, storage),
              document);
}

static bool read_options(pl_query *query, unwind_stage *unwind, pl_value options) {
  if (!pl_check_options(query, "$unwind", options, "path includeArrayIndex preserveNullAndEmptyArrays "))
    return false;
  pl_value index = pl_get(options, "includeArrayIndex"),
           keeps = pl_get(options, "preserveNullAndEmptyArrays");
  if (keeps.type && keeps.type != PL_BOOLEAN)
    return pl_refuse(query, "preserveNullAndEmptyArrays must be a boolean");
  unwind->keeps_empty = pl_is_true(keeps);
  return !index.type || pl_read_path(query, "includeArrayIndex", index, &unwind->index_path);
}

bool pl_unwind_stage(pl_pipeline *pipeline, pl_value operand) {
  pl_query *query = pipeline->query;
  unwind_stage *unwind = pl_stage_add(pipeline, sizeof *unwind, unwind_next);
  if (!unwind || (operand.type == PL_DOCUMENT && !read_options(query, unwind, operand))) return false;
  pl_value path = operand.type == PL_DOCUMENT ? pl_get(operand, "path") : operand;
  if (path.type != PL_STRING || pl_string(path)[0] != '$')
    return pl_refuse(query, "$unwind needs a path that starts with $");
  unwind->path = (pl_path){pl_string(path) + 1, pl_string_length(path) - 1};
  return pl_check_path(query, unwind->path);
}
