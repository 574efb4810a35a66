/* Sets one field of a document, for the stages that add a field. */
#include "query/stage/stage.h"
#include "query/value/builder.h"

bool pl_with_field(pl_query *query, pl_value document, pl_path path, pl_value value, pl_value *result) {
  pl_path name = pl_path_shift(&path);
  if (document.type != PL_DOCUMENT) document = PL_NO_VALUE;
  if (path.text && !pl_with_field(query, pl_find_part(document, name), path, value, &value)) return false;
  pl_builder out = pl_build(query, PL_DOCUMENT);
  for (pl_reader field = pl_read(document); pl_next(&field);) {
    bool is_it = pl_part_is(name, field.key);
    if (!pl_build_field(&out, field.key, field.key_length, is_it ? value : field.value)) return false;
    if (is_it) value = PL_NO_VALUE;
  }
  return pl_build_field(&out, name.text, name.length, value) && pl_build_finish(&out, result);
}
