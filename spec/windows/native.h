/* The module spec.windows.native: the files and processes of Windows, with names in UTF-8. */
#ifndef PLUMAGE_SPEC_WINDOWS_NATIVE_H
#define PLUMAGE_SPEC_WINDOWS_NATIVE_H

#include <lauxlib.h>
#include <wchar.h>

int open_native(lua_State *L);

/* Pushes the text as UTF-8. */
const char *push_narrow(lua_State *L, const wchar_t *wide);

#endif
