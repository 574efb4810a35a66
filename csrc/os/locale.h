/* Keeps a locale that the host has set, such as one with a decimal comma, out of printf and strtod. */
#ifndef PLUMAGE_OS_LOCALE_H
#define PLUMAGE_OS_LOCALE_H

/* These change the locale of the calling thread only. Pass the second what the first returned. */
void *pl_enter_c_locale(void);
void pl_leave_c_locale(void *previous);

/* The decimal point between those two calls. On Windows they do nothing, so it is still the host's. */
#ifdef _WIN32
char pl_decimal_point(void);
#else
#define pl_decimal_point() '.'
#endif

#endif
