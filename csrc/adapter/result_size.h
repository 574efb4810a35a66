/* The service option max_result_size: how many bytes of records one call of a client may read or write. */
#ifndef PLUMAGE_ADAPTER_RESULT_SIZE_H
#define PLUMAGE_ADAPTER_RESULT_SIZE_H

#include "adapter/planned_operation.h"

/* 0 is no limit. */
static inline void pl_limit_result_size(pl_operation *operation, size_t bytes) {
  operation->rows.most_bytes = operation->documents.most_bytes = bytes;
}

static inline size_t pl_max_result_size(const pl_operation *operation) {
  return operation->documents.most_bytes;
}

/* Before a write: fails unless the chosen `documents` stay within the limit once each has grown by the
 * update's size. */
bool pl_check_result_size(pl_operation *operation);

/* Sets the error, and returns false. */
bool pl_fail_result_size(pl_operation *operation);

#endif
