#include "icu/collator.h"

#include <stdlib.h>
#include <unicode/ustring.h>

#include "bson/reader.h"
#include "icu/options.h"

typedef struct {
  pl_collator base;
  UCollator *icu;
} collator;

static int compare(const pl_collator *self, const char *a, size_t a_length, const char *b, size_t b_length) {
  UErrorCode status = U_ZERO_ERROR;
  return ucol_strcollUTF8(((const collator *)self)->icu, a, (int32_t)a_length, b, (int32_t)b_length, &status);
}

static void add_key_of_units(const UCollator *icu, const UChar *units, int32_t count, pl_buffer *out) {
  size_t start = out->length;
  for (int32_t room = 2 * count + 32;;) {
    uint8_t *space = pl_buffer_extend(out, (size_t)room);
    if (!space) return;
    int32_t size = ucol_getSortKey(icu, units, count, space, room); /* with a NUL */
    out->failed |= size == 0;
    out->length = start + (size > 0 && size <= room ? (size_t)size - 1 : 0);
    if (size <= room) return;
    room = size;
  }
}

static void add_sort_key(const pl_collator *self, const char *text, size_t length, pl_buffer *out) {
  enum { REPLACEMENT_CHARACTER = 0xFFFD };
  UChar few[256], *units = length < sizeof few / sizeof *few ? few : malloc((length + 1) * sizeof *units);
  UErrorCode status = U_ZERO_ERROR;
  int32_t count = 0;
  if (units)
    u_strFromUTF8WithSub(units, (int32_t)length + 1, &count, text, (int32_t)length, REPLACEMENT_CHARACTER,
                         NULL, &status);
  if (units && U_SUCCESS(status))
    add_key_of_units(((const collator *)self)->icu, units, count, out);
  else
    out->failed = true;
  if (units != few) free(units);
}

static void close_collator(pl_collator *self) {
  ucol_close(((collator *)self)->icu);
  free(self);
}

/* ICU falls back from a locale that it lacks to a related one. MongoDB refuses that. */
static UCollator *open_locale(pl_value locale, pl_error *error) {
  const char *name = locale.type == PL_STRING && strlen(pl_string(locale)) == pl_string_length(locale)
                         ? pl_string(locale)
                         : "";
  UErrorCode status = U_ZERO_ERROR;
  UCollator *icu = ucol_open(name, &status);
  const char *found = ucol_getLocaleByType(icu, ULOC_VALID_LOCALE, &status);
  if (U_SUCCESS(status) && *name && strcmp(name, "root") != 0 && found && strcmp(found, name) == 0)
    return icu;
  ucol_close(icu);
  if (status == U_MEMORY_ALLOCATION_ERROR)
    (void)pl_fail_memory(error);
  else
    pl_set_error(error, PL_BAD_REQUEST, "There is no collation for the locale '%s'", name);
  return NULL;
}

static pl_collator *open_collator(pl_value collation, pl_error *error) {
  UCollator *icu = open_locale(pl_get(collation, "locale"), error);
  if (!icu) return NULL;
  collator *self = malloc(sizeof *self);
  if (self ? pl_icu_configure(icu, collation, error) : pl_fail_memory(error)) {
    UVersionInfo version;
    ucol_getVersion(icu, version);
    *self = (collator){{compare, add_sort_key, close_collator, pl_load32(version)}, icu};
    return &self->base;
  }
  ucol_close(icu);
  free(self);
  return NULL;
}

const pl_collator_factory pl_icu_collators = {open_collator};
