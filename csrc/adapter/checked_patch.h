/* A patch whose outcome the caller sees first (lua/plumage/adapter/checked_patch.lua). It takes two calls,
 * each with `given.check`, whose `fields` names the top-level fields that matter; without it, all do.
 *
 * The first writes nothing. For each record that the patch would change it answers with a preview:
 * { before, after, bytes }. An upsert that would insert has no `before`, and a record that would grow out of
 * all proportion has no `after`. A patch that changes nothing is answered with { is_empty }.
 *
 * The second has `approved`, a list of { bytes, inserts }. It patches each record whose fields are still as
 * they were, and answers with { written } for it. A record that has changed gets a new preview. */
#ifndef PLUMAGE_ADAPTER_CHECKED_PATCH_H
#define PLUMAGE_ADAPTER_CHECKED_PATCH_H

#include "adapter/planned_operation.h"

/* Turns a planned patch into one of those calls. */
bool pl_plan_checked_patch(pl_operation *operation);

/* Adds to the operation's rows a preview of each stored record, or of an upsert if `records` is NULL. */
bool pl_add_previews(pl_operation *operation, const pl_rows *records);

#endif
