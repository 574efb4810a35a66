#include "icu/options.h"

#include "bson/reader.h"

/* The values that an option can have, as text, and what each is to ICU. */
typedef struct {
  const char *text;
  int setting;
} choice;

static const choice switches[] = {{"true", UCOL_ON}, {"false", UCOL_OFF}, {0}};
static const choice cases[] = {
    {"upper", UCOL_UPPER_FIRST}, {"lower", UCOL_LOWER_FIRST}, {"off", UCOL_OFF}, {0}};
static const choice alternates[] = {{"non-ignorable", UCOL_NON_IGNORABLE}, {"shifted", UCOL_SHIFTED}, {0}};
static const choice variables[] = {
    {"punct", UCOL_REORDER_CODE_PUNCTUATION}, {"space", UCOL_REORDER_CODE_SPACE}, {0}};
static const choice strengths[] = {{"1", UCOL_PRIMARY},    {"2", UCOL_SECONDARY}, {"3", UCOL_TERTIARY},
                                   {"4", UCOL_QUATERNARY}, {"5", UCOL_IDENTICAL}, {0}};

static const struct {
  const char *name;
  const choice *choices;
  UColAttribute attribute;
} options[] = {
    {"strength", strengths, UCOL_STRENGTH},
    {"caseLevel", switches, UCOL_CASE_LEVEL},
    {"caseFirst", cases, UCOL_CASE_FIRST},
    {"numericOrdering", switches, UCOL_NUMERIC_COLLATION},
    {"alternate", alternates, UCOL_ALTERNATE_HANDLING},
    {"normalization", switches, UCOL_NORMALIZATION_MODE},
    {"backwards", switches, UCOL_FRENCH_COLLATION},
    {"maxVariable", variables, 0},
};

static const choice *find_choice(const choice *choices, pl_value value) {
  int64_t level;
  if (choices == switches) return value.type == PL_BOOLEAN ? &switches[!pl_is_true(value)] : NULL;
  if (choices == strengths)
    return pl_to_integer(value, &level) && level >= 1 && level <= 5 ? &strengths[level - 1] : NULL;
  for (; value.type == PL_STRING && choices->text; choices++)
    if (strcmp(choices->text, pl_string(value)) == 0) return choices;
  return NULL;
}

static bool set_option(UCollator *icu, const pl_reader *field, pl_error *error) {
  for (size_t i = 0; i < sizeof options / sizeof *options; i++) {
    if (!pl_key_is(field, options[i].name)) continue;
    const choice *chosen = find_choice(options[i].choices, field->value);
    if (!chosen)
      return pl_fail(error, PL_BAD_REQUEST, "The collation's %s must be a value such as %s or %s", field->key,
                     options[i].choices[0].text, options[i].choices[1].text);
    UErrorCode status = U_ZERO_ERROR;
    if (options[i].choices == variables)
      ucol_setMaxVariable(icu, (UColReorderCode)chosen->setting, &status);
    else
      ucol_setAttribute(icu, options[i].attribute, (UColAttributeValue)chosen->setting, &status);
    return U_SUCCESS(status) || pl_fail(error, PL_GENERAL_ERROR, "ICU failed: %s", u_errorName(status));
  }
  if (pl_key_is(field, "version"))
    return pl_fail(error, PL_NOT_IMPLEMENTED, "The embedded store does not support a collation's version");
  return pl_fail(error, PL_BAD_REQUEST, "A collation has no option '%s'", field->key);
}

static bool is_set(const UCollator *icu, UColAttribute attribute) {
  UErrorCode status = U_ZERO_ERROR;
  return ucol_getAttribute(icu, attribute, &status) != UCOL_OFF;
}

bool pl_icu_configure(UCollator *icu, pl_value collation, pl_error *error) {
  for (pl_reader field = pl_read(collation); pl_next(&field);)
    if (!pl_key_is(&field, "locale") && !set_option(icu, &field, error)) return false;
  UCollationStrength strength = ucol_getStrength(icu);
  if (strength == UCOL_PRIMARY && is_set(icu, UCOL_FRENCH_COLLATION))
    return pl_fail(error, PL_BAD_REQUEST, "A collation's backwards needs a strength above 1");
  if (strength <= UCOL_SECONDARY && is_set(icu, UCOL_CASE_FIRST) && !is_set(icu, UCOL_CASE_LEVEL))
    return pl_fail(error, PL_BAD_REQUEST, "A collation's caseFirst needs caseLevel, or a strength above 2");
  return true;
}
