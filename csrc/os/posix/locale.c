#include "os/locale.h"

#include <locale.h>
#ifdef __APPLE__
#include <xlocale.h>
#endif

void *pl_enter_c_locale(void) {
  return uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
}

void pl_leave_c_locale(void *previous) {
  locale_t ours = uselocale(previous);
  if (ours != previous) freelocale(ours);
}
