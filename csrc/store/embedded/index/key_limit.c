#include "store/embedded/index/key_limit.h"

/* A compound index repeats a long text for each item of a long array, which could take terabytes. */
enum { MAX_KEY_BYTES = 64 * 1024 * 1024 };

bool pl_db_check_key_bytes(const pl_db_operation *operation, const pl_db_key_set *keys) {
  if (keys->bytes.failed) return pl_fail_memory(operation->query.error);
  return keys->bytes.length <= MAX_KEY_BYTES ||
         pl_fail(operation->query.error, PL_BAD_REQUEST,
                 "The index keys of one record are over the limit of %d MiB", MAX_KEY_BYTES >> 20);
}
