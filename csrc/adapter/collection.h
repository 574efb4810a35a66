/* The driver's calls: those of a collection, a cursor and a session. Like a service's methods they plan an
 * operation from `given`, where `query` is a filter as MongoDB takes it, and nothing is checked or added. */
#ifndef PLUMAGE_ADAPTER_COLLECTION_H
#define PLUMAGE_ADAPTER_COLLECTION_H

#include "adapter/planned_operation.h"

/* Helpers for the planners below. pl_set_plan also checks the types of the given filter and pipeline. */
bool pl_check_filter(pl_operation *operation, pl_value filter);
bool pl_set_plan(pl_operation *operation, pl_access access, pl_perform perform, pl_result_kind result);

/* By `pipeline` if it is given, else by `query` and the options sort, projection, skip and limit. */
bool pl_plan_read_all(pl_operation *operation);
bool pl_plan_open_cursor(pl_operation *operation);
bool pl_plan_explain(pl_operation *operation);
bool pl_plan_fetch(pl_operation *operation);
bool pl_plan_fetch_bytes(pl_operation *operation);

bool pl_plan_count(pl_operation *operation);
bool pl_plan_estimate_count(pl_operation *operation);

/* `data` is the path. */
bool pl_plan_distinct(pl_operation *operation);

/* `data` is a list of documents. It answers with { _id } for each, or quietly with nothing. */
bool pl_plan_insert(pl_operation *operation);
bool pl_plan_insert_quietly(pl_operation *operation);

/* `data` is a list of the writes that a store's bulk_write takes. It answers with { _id } for each insert and
 * {} for each other write, and with the report. */
bool pl_plan_bulk_write(pl_operation *operation);

/* `data` is the update or the replacement; without it they delete. */
bool pl_plan_write_one(pl_operation *operation);
bool pl_plan_write_many(pl_operation *operation);
bool pl_plan_find_and_modify(pl_operation *operation);

/* `data` is the keys, and the options are the index's. It answers with { name, created_collection,
 * created_index }. */
bool pl_plan_create_index(pl_operation *operation);
bool pl_plan_list_indexes(pl_operation *operation);
bool pl_plan_drop(pl_operation *operation);

/* `data` is the index's name, or the collection's new one. */
bool pl_plan_drop_index(pl_operation *operation);
bool pl_plan_rename(pl_operation *operation);

bool pl_plan_list_collections(pl_operation *operation);
bool pl_plan_drop_database(pl_operation *operation);

/* `data` is the settings of a change stream, for the embedded store. */
bool pl_plan_read_changes(pl_operation *operation);
bool pl_plan_start_history(pl_operation *operation);

/* `data` is the command. */
bool pl_plan_command(pl_operation *operation);

/* `data` is the path. */
bool pl_plan_backup(pl_operation *operation);

bool pl_plan_begin(pl_operation *operation);
bool pl_plan_commit(pl_operation *operation);
bool pl_plan_abort(pl_operation *operation);

#endif
