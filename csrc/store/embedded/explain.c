/* Tells which index a read uses, and how many records it examines. */
#include "bson/writer.h"
#include "store/embedded/methods.h"
#include "store/embedded/results.h"

bool pl_db_explain(pl_call *call, const pl_read_request *request, pl_rows *out) {
  pl_db_results results;
  if (!pl_db_results_open(&results, call, request, false)) return false;
  bool ok = true;
  for (bool exhausted = false; ok && !exhausted; out->bytes.length = out->count = 0)
    ok = pl_db_results_add_to(&results, out, 1, SIZE_MAX, &exhausted);
  size_t start = pl_begin(&out->bytes);
  if (ok) pl_put(&out->bytes, "index", results.operation.index_name);
  pl_put_integer(&out->bytes, "examined", results.operation.examined);
  pl_end(&out->bytes, start);
  out->count++;
  pl_db_results_close(&results);
  return ok;
}
