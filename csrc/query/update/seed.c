/* An upsert starts from the equalities that its filter cannot do without. A replacement takes only the _id.
 */
#include "query/update/change.h"

static bool add_equalities(pl_update *update, pl_node *root, const pl_condition *parent) {
  pl_query *query = update->query;
  for (const pl_condition *condition = parent->children; condition; condition = condition->next) {
    if (condition->kind != PL_IF_COMPARES || condition->outcomes != PL_EQUAL) continue;
    pl_path rest = condition->path;
    if (update->replacement.type && !pl_part_is(pl_path_shift(&rest), "_id")) continue;
    if (update->replacement.type && rest.text)
      return pl_refuse(query, "An upsert cannot take a part of the _id from its filter");
    pl_change *change = pl_take(query, &query->scratch, sizeof *change);
    if (!change) return false;
    *change =
        (pl_change){.op = &pl_field_updates[0], .path = condition->path.text, .operand = condition->operand};
    if (!pl_node_add(query, &query->scratch, root, change)) return false;
  }
  return true;
}

bool pl_upsert_seed(pl_update *update, pl_value *seed) {
  const pl_matcher *matcher = pl_matcher_compile(update->query, update->filter);
  pl_node root = {0};
  return matcher && add_equalities(update, &root, &matcher->root) &&
         pl_node_apply(update, &root, PL_EMPTY(PL_DOCUMENT), seed);
}
