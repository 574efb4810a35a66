/* A write to "tags.1000000" fills the list with nulls up to there, but is an ordinary key of an object. Only
 * the stored record tells which. */
#ifndef PLUMAGE_ADAPTER_PADDING_H
#define PLUMAGE_ADAPTER_PADDING_H

#include "adapter/planned_operation.h"

/* Fails if a client's update would pad the lists of a record that matches with too many nulls. It reads the
 * records only if the update has large numbers in its paths. */
bool pl_check_padding(pl_operation *operation, pl_value filter);

#endif
