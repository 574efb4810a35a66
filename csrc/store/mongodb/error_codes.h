/* Whose fault each of the server's error codes is. */
#ifndef PLUMAGE_STORE_MONGODB_ERROR_CODES_H
#define PLUMAGE_STORE_MONGODB_ERROR_CODES_H

#include "base/error.h"

/* PL_BAD_REQUEST only for what the caller got wrong. */
pl_error_kind pl_mongo_kind_of_code(uint32_t code);

/* Whether the server gives this code only while it reads a command, before it has seen any record. */
bool pl_mongo_is_syntax_code(uint32_t code);

#endif
