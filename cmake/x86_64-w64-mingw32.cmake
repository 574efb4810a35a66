# A toolchain file for 64-bit Windows, with MinGW-w64. -DCMAKE_PREFIX_PATH=... names the folder of the target's Lua,
# SQLite and PCRE2, each with its file in lib/pkgconfig.
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR AMD64)
set(CMAKE_C_COMPILER x86_64-w64-mingw32-gcc)

set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(ENV{PKG_CONFIG_LIBDIR} /usr/x86_64-w64-mingw32/lib/pkgconfig)

# These parts are untried on Windows, or not written for it.
foreach(part MONGODB HTTP ICU DECIMAL TEXT)
  set(PLUMAGE_${part} OFF CACHE BOOL "")
endforeach()
