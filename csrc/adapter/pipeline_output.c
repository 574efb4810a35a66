/* Turns the plan of a read whose pipeline has $merge or $out into that of a write. */
#include "adapter/planned_operation.h"
#include "bson/reader.h"

static bool has_output_stage(pl_value pipeline) {
  for (pl_reader stage = pl_read(pipeline); pl_next(&stage);)
    if (pl_get(stage.value, "$merge").type || pl_get(stage.value, "$out").type) return true;
  return false;
}

bool pl_plan_pipeline_output(pl_operation *operation) {
  if (!has_output_stage(operation->given.pipeline)) return true;
  pl_result_kind result = operation->plan.result;
  /* Any other call would write one page or one record, and then fail or answer with nothing. */
  if (operation->call.access != PL_ACCESS_READ_ONCE ||
      (result != PL_RESULT_LIST && result != PL_RESULT_CURSOR))
    return pl_fail(
        &operation->error, PL_MISTAKE,
        "A pipeline with $merge or $out gives no records: run it with collection:aggregate, or with "
        "a find that is not paginated");
  pl_value level = pl_get(pl_get(operation->call.options, "readConcern"), "level");
  if (level.type == PL_STRING && strcmp(pl_string(level), "linearizable") == 0)
    return pl_fail(&operation->error, PL_MISTAKE, "A pipeline with $merge or $out cannot be linearizable");
  operation->call.access = PL_ACCESS_WRITE;
  return true;
}
