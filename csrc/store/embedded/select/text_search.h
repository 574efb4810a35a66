/* Answers a filter's $text from the collection's text index. It reads the index's entries for every term at
 * the start, and then each record as it is asked for. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_TEXT_SEARCH_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_TEXT_SEARCH_H

#include "store/embedded/select/selection.h"

/* For a selection whose filter has $text: sets its `search`, its plan and its ranges, and leaves the rest of
 * the filter in its request. The selection's query owns the search. */
bool pl_db_search_open(pl_db_selection *selection, const pl_db_collection *collection, pl_value hint);

/* As pl_db_scan_next, into selection->record. It also sets the text score of the selection's query. */
bool pl_db_search_next(pl_db_selection *selection, pl_value *document);

/* Reads the index's entries, once. It sets selection->matches if they alone decide what matches. */
bool pl_db_search_gather(pl_db_selection *selection);

/* Call this after a pause, in which records may have changed. */
void pl_db_search_resume(pl_db_search *self);

#endif
