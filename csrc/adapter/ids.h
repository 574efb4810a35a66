/* Record ids. An id that is given as text, as in a URL, may spell an integer or an ObjectId. That value is
 * the id's twin, and the id finds a record that is stored under either. */
#ifndef PLUMAGE_ADAPTER_IDS_H
#define PLUMAGE_ADAPTER_IDS_H

#include "adapter/planned_operation.h"

typedef uint8_t pl_id_storage[PL_OBJECT_ID_SIZE];

/* Fails unless the value can be an id. A table never can: it could carry operators. */
bool pl_check_id(pl_value id, pl_error *error);

/* The id's twin, in `storage`, or a missing value if it has none. */
pl_value pl_id_twin(const pl_arguments *given, pl_value id, pl_id_storage storage);

/* What a new record gets for this id: an ObjectId for an _id of 24 hex digits, else the id itself. */
pl_value pl_id_to_store(const pl_arguments *given, const char *field, pl_value id, pl_id_storage storage);

/* Writes `field: condition`, with each id in the condition widened to take in its twin. */
void pl_put_id_condition(pl_buffer *out, const pl_arguments *given, const char *field, pl_value condition);

/* Writes a fresh id for a field other than _id: an ObjectId's hex. */
void pl_put_new_id(pl_buffer *out, const char *field);

bool pl_has_custom_id(const pl_arguments *given);

/* Whether the field is _id or the service's id field. */
bool pl_is_id_field(const pl_arguments *given, const char *field);

/* Whether the dotted path is `field`, or leads into it. */
static inline bool pl_is_within(const char *path, const char *field) {
  size_t length = strlen(field);
  return strncmp(path, field, length) == 0 && (path[length] == '\0' || path[length] == '.');
}

static inline bool pl_is_within_id(const pl_arguments *given, const char *path) {
  return pl_is_within(path, "_id") || pl_is_within(path, given->id_field);
}

/* Fails with the NotFound for `given.id`. */
bool pl_fail_not_found(pl_operation *operation);

#endif
