/* A patch whose result the caller checks before it is written (lua/plumage/adapter/checked_patch.lua). It
 * takes two calls. Both have `given.check`, whose `fields` lists the top-level fields to check; without it,
 * all are checked.
 *
 * The first call writes nothing. For each record that the patch would change it answers with a preview: {
 * before, after, bytes }. An upsert that would insert has no `before`, and a record that would grow beyond
 * the limits in preview.c has no `after`. A patch that changes nothing is answered with { is_empty }.
 *
 * The second call has `approved`, a list of { bytes, inserts }. It patches each record whose checked fields
 * are still as they were, and answers with { written } for it. A record that has changed gets a new
 * preview. */
#ifndef PLUMAGE_ADAPTER_CHECKED_PATCH_H
#define PLUMAGE_ADAPTER_CHECKED_PATCH_H

#include "adapter/planned_operation.h"

/* Turns a planned patch into one of those calls. */
bool pl_plan_checked_patch(pl_operation *operation);

/* Adds to the operation's rows a preview of each stored record, or of an upsert if `records` is NULL. */
bool pl_add_previews(pl_operation *operation, const pl_rows *records);

#endif
