/* MongoDB's collation options, applied to an ICU collator. */
#ifndef PLUMAGE_ICU_OPTIONS_H
#define PLUMAGE_ICU_OPTIONS_H

#include <unicode/ucol.h>

#include "base/error.h"
#include "bson/value.h"

/* Sets all but the locale of a collation. What it leaves out stays as the locale has it. */
bool pl_icu_configure(UCollator *icu, pl_value collation, pl_error *error);

#endif
