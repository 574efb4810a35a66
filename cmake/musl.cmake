# A toolchain file for a static library on musl, by the musl-gcc of a system that has another C library.
# -DCMAKE_PREFIX_PATH=... names the folder of Lua, SQLite and PCRE2 built the same way, each with its file in lib/pkgconfig.
set(CMAKE_C_COMPILER musl-gcc)
set(CMAKE_EXE_LINKER_FLAGS_INIT -static)

# The system's own libraries are not for musl.
set(ENV{PKG_CONFIG_LIBDIR} /usr/local/musl/lib/pkgconfig)
set(CMAKE_FIND_USE_CMAKE_SYSTEM_PATH OFF)

set(PLUMAGE_STATIC ON CACHE BOOL "")
set(PLUMAGE_AUTH ON CACHE BOOL "")
foreach(part MONGODB HTTP ICU DECIMAL TEXT)
  set(PLUMAGE_${part} OFF CACHE BOOL "")
endforeach()
