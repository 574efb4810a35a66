#include "adapter/result_size.h"

bool pl_check_result_size(pl_operation *operation) {
  const pl_rows *chosen = &operation->documents;
  size_t limit = pl_max_result_size(operation);
  if (!limit || chosen->count < 2) return true;
  /* A record may grow by more than the update's size. Leave room, so that a write that is done does not
   * fail. */
  operation->rows.most_bytes = limit * 2;
  uint64_t size = chosen->bytes.length + (uint64_t)chosen->count * operation->plan.update.size;
  return size <= limit || pl_fail_result_size(operation);
}

bool pl_fail_result_size(pl_operation *operation) {
  return pl_fail(&operation->error, PL_BAD_REQUEST,
                 "The records are larger than %zu bytes (max_result_size): use $limit or $select",
                 pl_max_result_size(operation));
}
