/* An upsert starts from the equalities that its filter cannot do without. A replacement takes only the _id.
 */
#include "query/update/change.h"

static bool is_hopeless(const pl_condition *condition);

/* How many children can hold, and the last of them. */
static size_t count_hopeful(const pl_condition *parent, const pl_condition **hopeful) {
  size_t count = 0;
  for (const pl_condition *child = parent->children; child; child = child->next) {
    if (is_hopeless(child)) continue;
    *hopeful = child;
    count++;
  }
  return count;
}

/* MongoDB first simplifies the filter, and sees that one with { $all: [] } can never hold. */
static bool is_hopeless(const pl_condition *condition) {
  const pl_condition *hopeful;
  if (condition->kind == PL_IF_ANY) return count_hopeful(condition, &hopeful) == 0;
  for (const pl_condition *child = condition->children; condition->kind == PL_IF_ALL && child;
       child = child->next)
    if (is_hopeless(child)) return true;
  return false;
}

static bool add_equality(pl_update *update, pl_node *root, const pl_condition *condition) {
  pl_query *query = update->query;
  pl_path rest = condition->path;
  if (update->replacement.type && !pl_part_is(pl_path_shift(&rest), "_id")) return true;
  if (update->replacement.type && rest.text)
    return pl_refuse(query, "An upsert cannot take a part of the _id from its filter");
  if (pl_path_count(condition->path, pl_part_is_empty) > 0)
    return pl_unsupported(query, "an upsert from the path '%s', with its empty part", condition->path.text);
  pl_change *change = pl_take(query, &query->scratch, sizeof *change);
  if (!change) return false;
  *change = (pl_change){.op = &pl_seed_field, .path = condition->path.text, .operand = condition->operand};
  return pl_node_add(query, &query->scratch, root, change);
}

static bool add_equalities(pl_update *update, pl_node *root, const pl_condition *parent) {
  for (const pl_condition *condition = parent->children; condition; condition = condition->next) {
    const pl_condition *only = NULL;
    if (condition->kind == PL_IF_ANY && count_hopeful(condition, &only) == 1 &&
        !add_equalities(update, root, only))
      return false;
    if (condition->kind == PL_IF_COMPARES && condition->outcomes == PL_EQUAL &&
        !add_equality(update, root, condition))
      return false;
  }
  return true;
}

static bool has_expression(const pl_condition *condition) {
  for (const pl_condition *child = condition->children; child; child = child->next)
    if (has_expression(child)) return true;
  return condition->kind == PL_IF_EXPRESSION;
}

bool pl_update_check_upsert(pl_update *update) {
  if (!update->matcher) update->matcher = pl_matcher_compile(update->query, update->filter);
  if (!update->matcher) return false;
  return !has_expression(&update->matcher->root) ||
         pl_refuse(update->query, "An upsert's filter cannot hold $expr");
}

bool pl_upsert_seed(pl_update *update, pl_value *seed) {
  pl_node root = {0};
  if (!pl_update_check_upsert(update)) return false;
  const pl_condition *filter = &update->matcher->root;
  update->seeding = true;
  bool ok = (is_hopeless(filter) || add_equalities(update, &root, filter)) &&
            pl_node_apply(update, &root, PL_EMPTY(PL_DOCUMENT), seed);
  update->seeding = false;
  return ok;
}
