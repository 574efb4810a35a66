/* Limits how far a client's patch may pad a list with nulls. A write to "tags.1000000" pads `tags` if it is a
 * list, but sets an ordinary key if it is an object. Only the stored record tells which. */
#ifndef PLUMAGE_ADAPTER_PADDING_H
#define PLUMAGE_ADAPTER_PADDING_H

#include "adapter/planned_operation.h"

/* Fails if a client's update would pad the lists of a record that matches with too many nulls. It reads the
 * records only if the update has large numbers in its paths. */
bool pl_check_padding(pl_operation *operation, pl_value filter);

#endif
