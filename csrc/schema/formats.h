/* The built-in formats of JSON Schema. Each takes time in proportion to its text. */
#ifndef PLUMAGE_SCHEMA_FORMATS_H
#define PLUMAGE_SCHEMA_FORMATS_H

#include "schema/scan.h"

typedef struct {
  const char *name;
  bool (*take)(pl_scan *in); /* reads one from the start of the text */
} pl_format;

/* Ends with a NULL name. */
extern const pl_format pl_formats[];

static inline bool pl_format_matches(const pl_format *format, const char *text, size_t length) {
  pl_scan in = {text, text + length};
  return format->take(&in) && in.at == in.end;
}

/* In addresses.c. */
bool pl_take_hostname(pl_scan *in);
bool pl_take_email(pl_scan *in);
bool pl_take_ipv4(pl_scan *in);
bool pl_take_ipv6(pl_scan *in);
bool pl_take_uri(pl_scan *in);
bool pl_take_uri_reference(pl_scan *in);
bool pl_take_uri_template(pl_scan *in);

#endif
