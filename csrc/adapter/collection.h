/* The driver's calls: those of a collection, a cursor and a session. Like a service's methods they plan an
 * operation from `given`, where `query` is a filter as MongoDB takes it, and nothing is checked or added. */
#ifndef PLUMAGE_ADAPTER_COLLECTION_H
#define PLUMAGE_ADAPTER_COLLECTION_H

#include "adapter/planned_operation.h"

/* By `pipeline` if it is given, else by `query` and the options sort, projection, skip and limit. */
bool pl_plan_read_all(pl_operation *operation);
bool pl_plan_open_cursor(pl_operation *operation);
bool pl_plan_fetch(pl_operation *operation);

bool pl_plan_count(pl_operation *operation);

/* `data` is the path. */
bool pl_plan_distinct(pl_operation *operation);

/* `data` is a list of documents. It answers with { _id } for each. */
bool pl_plan_insert(pl_operation *operation);

/* `data` is the update or the replacement; without it they delete. */
bool pl_plan_write_one(pl_operation *operation);
bool pl_plan_write_many(pl_operation *operation);

/* `data` is the keys, and the options are the index's. It answers with { name, created_collection,
 * created_index }. */
bool pl_plan_create_index(pl_operation *operation);
bool pl_plan_drop(pl_operation *operation);

/* `data` is the command. */
bool pl_plan_command(pl_operation *operation);

bool pl_plan_begin(pl_operation *operation);
bool pl_plan_commit(pl_operation *operation);
bool pl_plan_abort(pl_operation *operation);

#endif
