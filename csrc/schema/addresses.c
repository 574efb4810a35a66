/* The formats of the Internet's names and addresses. */
#include "schema/formats.h"

enum { LONGEST_LABEL = 63, LONGEST_HOSTNAME = 253 };

static bool is_label_byte(int c) {
  return pl_is_alphanumeric(c) || c == '-';
}

/* RFC 1123, section 2.1. */
bool pl_take_hostname(pl_scan *in) {
  const char *start = in->at;
  do {
    const char *label = in->at;
    size_t length = pl_take_while(in, is_label_byte);
    if (length == 0 || length > LONGEST_LABEL || label[0] == '-' || label[length - 1] == '-') return false;
  } while (pl_take(in, '.'));
  return in->at - start <= LONGEST_HOSTNAME;
}

static bool is_atom_byte(int c) {
  return pl_is_alphanumeric(c) || (c && strchr("!#$%&'*+-/=?^_`{|}~", c));
}

/* RFC 5322's dot-atom, then "@" and a host name that has a dot. */
bool pl_take_email(pl_scan *in) {
  do {
    if (!pl_take_while(in, is_atom_byte)) return false;
  } while (pl_take(in, '.'));
  return pl_take(in, '@') && memchr(in->at, '.', (size_t)(in->end - in->at)) && pl_take_hostname(in);
}

bool pl_take_ipv4(pl_scan *in) {
  for (int i = 0; i < 4; i++) {
    if (i > 0 && !pl_take(in, '.')) return false;
    const char *octet = in->at;
    size_t digits = pl_take_while(in, pl_is_digit);
    if (digits == 0 || digits > 3 || (digits > 1 && *octet == '0')) return false;
    if (digits == 3 && memcmp(octet, "255", 3) > 0) return false;
  }
  return true;
}

/* Takes groups joined by single colons, and counts them. An IPv4 address, which stands for two, ends them. */
static int take_groups(pl_scan *in, bool *ends_in_ipv4) {
  int count = 0;
  for (pl_scan next = *in; count == 0 || pl_take(&next, ':'); *in = next, count++) {
    pl_scan dotted = next;
    if ((*ends_in_ipv4 = pl_take_ipv4(&dotted))) {
      *in = dotted;
      return count + 2;
    }
    size_t digits = pl_take_while(&next, pl_is_hex);
    if (digits == 0 || digits > 4 || count == 8) break;
  }
  return count;
}

/* RFC 4291, section 2.2. */
bool pl_take_ipv6(pl_scan *in) {
  bool ipv4 = false;
  int before = take_groups(in, &ipv4);
  if (ipv4 || !pl_take(in, ':')) return before == 8;
  return pl_take(in, ':') && before + take_groups(in, &ipv4) < 8;
}

static bool take_escape(pl_scan *in) {
  if (in->end - in->at < 3 || *in->at != '%' || !pl_is_hex(in->at[1]) || !pl_is_hex(in->at[2])) return false;
  in->at += 3;
  return true;
}

/* Takes what any part of a URI may hold, and the bytes in `more`. */
static void take_uri_text(pl_scan *in, const char *more) {
  while (pl_take_while(in, pl_is_alphanumeric) || pl_take_one_of(in, more) ||
         pl_take_one_of(in, "-._~!$&'()*+,;=") || take_escape(in)) {
  }
}

static bool take_ip_literal(pl_scan *in) {
  if (!pl_take_one_of(in, "vV")) return pl_take_ipv6(in);
  if (!pl_take_while(in, pl_is_hex) || !pl_take(in, '.') || pl_peek(in) == ']') return false;
  take_uri_text(in, ":");
  return true;
}

static bool take_authority(pl_scan *in) {
  pl_scan user = *in;
  take_uri_text(&user, ":");
  if (pl_take(&user, '@')) *in = user;
  if (!pl_take(in, '['))
    take_uri_text(in, "");
  else if (!take_ip_literal(in) || !pl_take(in, ']'))
    return false;
  if (pl_take(in, ':')) pl_take_while(in, pl_is_digit);
  return in->at == in->end || strchr("/?#", *in->at);
}

static bool take_scheme(pl_scan *in) {
  pl_scan next = *in;
  if (!pl_is_letter(pl_peek(&next))) return false;
  while (pl_take_while(&next, pl_is_alphanumeric) || pl_take_one_of(&next, "+-.")) {
  }
  if (!pl_take(&next, ':')) return false;
  *in = next;
  return true;
}

static bool take_after_scheme(pl_scan *in) {
  if (in->end - in->at >= 2 && memcmp(in->at, "//", 2) == 0) {
    in->at += 2;
    if (!take_authority(in)) return false;
  }
  take_uri_text(in, "/:@?");
  if (pl_take(in, '#')) take_uri_text(in, "/:@?");
  return true;
}

/* RFC 3986, section 3. */
bool pl_take_uri(pl_scan *in) {
  return take_scheme(in) && take_after_scheme(in);
}

/* RFC 3986, section 4.1. Without a scheme, the first segment has no colon. */
bool pl_take_uri_reference(pl_scan *in) {
  pl_scan segment = *in;
  take_uri_text(&segment, "@");
  return (take_scheme(in) || pl_peek(&segment) != ':') && take_after_scheme(in);
}

static bool take_variable(pl_scan *in) {
  do {
    const char *start = in->at;
    while (pl_take_while(in, pl_is_alphanumeric) || pl_take(in, '_') || take_escape(in)) {
    }
    if (in->at == start) return false;
  } while (pl_take(in, '.'));
  if (pl_take(in, '*') || !pl_take(in, ':')) return true;
  return pl_take_one_of(in, "123456789") && pl_take_while(in, pl_is_digit) < 4;
}

static bool is_template_literal(int c) {
  return c > ' ' && c != 0x7F && !strchr("\"%<>\\^`{|}", c);
}

/* RFC 6570, section 2. */
bool pl_take_uri_template(pl_scan *in) {
  while (true) {
    if (pl_take_while(in, is_template_literal) || take_escape(in)) continue;
    if (!pl_take(in, '{')) return true;
    pl_take_one_of(in, "+#./;?&=!@|");
    do {
      if (!take_variable(in)) return false;
    } while (pl_take(in, ','));
    if (!pl_take(in, '}')) return false;
  }
}
