/* The seed of an upsert is the document that its update is applied to. It has the fields that the filter
 * requires to equal a value. A replacement takes only the _id from it. */
#include "query/update/change.h"

static bool never_matches(const pl_condition *condition);

/* Counts the children that some document could match, and gives the last of them. */
static size_t count_satisfiable(const pl_condition *parent, const pl_condition **satisfiable) {
  size_t count = 0;
  for (const pl_condition *child = parent->children; child; child = child->next) {
    if (never_matches(child)) continue;
    *satisfiable = child;
    count++;
  }
  return count;
}

/* MongoDB simplifies the filter first, and drops a branch with { $all: [] }, which nothing matches. */
static bool never_matches(const pl_condition *condition) {
  const pl_condition *satisfiable;
  if (condition->kind == PL_IF_ANY) return count_satisfiable(condition, &satisfiable) == 0;
  for (const pl_condition *child = condition->children; condition->kind == PL_IF_ALL && child;
       child = child->next)
    if (never_matches(child)) return true;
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
    if (condition->kind == PL_IF_ANY && count_satisfiable(condition, &only) == 1 &&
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
  bool ok = (never_matches(filter) || add_equalities(update, &root, filter)) &&
            pl_node_apply(update, &root, PL_EMPTY(PL_DOCUMENT), seed);
  update->seeding = false;
  return ok;
}
