/* Collation through ICU, with MongoDB's options. */
#ifndef PLUMAGE_ICU_COLLATOR_H
#define PLUMAGE_ICU_COLLATOR_H

#include "query/value/collation.h"

extern const pl_collator_factory pl_icu_collators;

#endif
