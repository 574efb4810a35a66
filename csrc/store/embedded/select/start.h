/* A sorted find that starts at a sort key, as a page after a cursor does. A filter cannot say that in a way
 * that an index serves, because its comparisons stay within one type. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_START_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_START_H

#include "store/embedded/select/selection.h"

/* Makes a selection that has not begun leave out what sorts before `key`: a binary value that holds a BSON
 * array, with a value for each of the sort's fields. An index in the sort's order is read only from there. */
bool pl_db_start_at(pl_db_selection *selection, pl_value key);

/* Whether the document sorts at the start or after it. */
bool pl_db_start_admits(const struct pl_db_start *start, pl_value document, bool *admitted);

#endif
