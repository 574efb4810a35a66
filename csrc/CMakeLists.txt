plumage_require(sqlite sqlite3 libsqlite3-dev)

if(PLUMAGE_REGEX)
  plumage_require(pcre2 libpcre2-8 libpcre2-dev "Or build without regular expressions: -DPLUMAGE_REGEX=OFF.")
  set(pcre2 PkgConfig::pcre2)
else()
  add_compile_definitions(PL_WITHOUT_REGEX)
  set(pcre2 "")
endif()

plumage_library(plumage_base FOLDERS base bson ${os_folders} LINKS ${os_libraries})
plumage_library(plumage_query
                FOLDERS query query/value query/path query/sort query/filter query/expression query/projection
                        query/date query/update query/group query/stage query/window
                LINKS plumage_base ${pcre2})
plumage_library(plumage_embedded
                FOLDERS store/embedded store/embedded/sqlite store/embedded/index store/embedded/select
                        store/embedded/history
                LINKS plumage_query PkgConfig::sqlite)
plumage_library(plumage_binding FOLDERS job lua LINKS plumage_base lua_headers)

plumage_module(plumage.core.schema FOLDERS schema lua/schema LINKS ${pcre2})
plumage_module(plumage.core.unicode FOLDERS unicode lua/unicode)
plumage_module(plumage.core FOLDERS adapter lua/core LINKS plumage_embedded)

# Not a part of the static library, which has csrc/embed/libraries.c in its place.
if(NOT PLUMAGE_STATIC)
  add_library(plumage_loader OBJECT loader/libraries.c)
  target_link_libraries(plumage_loader PUBLIC plumage_base)
  target_link_libraries(plumage.core PRIVATE plumage_loader)
endif()

if(PLUMAGE_MONGODB)
  plumage_require(mongoc "libmongoc-1.0>=1.21;mongoc2" libmongoc-dev "Or build without MongoDB: -DPLUMAGE_MONGODB=OFF.")
  plumage_module(plumage.core.mongodb FOLDERS store/mongodb lua/mongodb LINKS PkgConfig::mongoc)
endif()

if(PLUMAGE_ICU)
  plumage_require(icu icu-i18n libicu-dev "Or build without collation and named time zones: -DPLUMAGE_ICU=OFF.")
  plumage_module(plumage.core.icu FOLDERS icu lua/icu LINKS PkgConfig::icu)
endif()

if(PLUMAGE_DECIMAL)
  # It has no pkg-config file. Debian's 000 is the variant without global state; Intel's own build calls it libbid.
  find_library(DECIMAL_LIBRARY NAMES bidgcc000 bid)
  if(NOT DECIMAL_LIBRARY)
    message(FATAL_ERROR "Plumage needs Intel's decimal library: install libintelrdfpmath-dev (its name on Debian). "
                        "Or build without decimal128 arithmetic: -DPLUMAGE_DECIMAL=OFF.")
  endif()
  plumage_module(plumage.core.decimal WITHOUT_LUA FOLDERS decimal
                 LINKS ${DECIMAL_LIBRARY} m -Wl,--wrap=__bid128_to_int32_xrnint) # see decimal/intel.c
endif()

if(PLUMAGE_TEXT)
  find_library(STEMMER_LIBRARY stemmer) # it has no pkg-config file
  if(NOT STEMMER_LIBRARY)
    message(FATAL_ERROR "Plumage needs libstemmer: install libstemmer-dev (its name on Debian). "
                        "Or build without text search: -DPLUMAGE_TEXT=OFF.")
  endif()
  plumage_module(plumage.core.text WITHOUT_LUA FOLDERS text LINKS ${STEMMER_LIBRARY})
endif()

set(small_modules querystring files loans)
if(NOT WIN32)
  list(APPEND small_modules charset) # for the HTTP parts
endif()
foreach(name IN LISTS small_modules)
  plumage_module(plumage.core.${name} FOLDERS lua/${name})
endforeach()

if(NOT PLUMAGE_STATIC AND NOT WIN32)
  plumage_module(plumage.core.system FOLDERS lua/system) # for the `plumage` command
endif()

# For `plumage import` and `plumage export`. The fuzzer is the one static build that has it.
if(NOT PLUMAGE_STATIC OR PLUMAGE_SANITIZE MATCHES "fuzzer")
  plumage_module(plumage.core.transfer FOLDERS transfer lua/transfer)
endif()

if(PLUMAGE_HTTP)
  plumage_require(microhttpd libmicrohttpd libmicrohttpd-dev "Or build with -DPLUMAGE_HTTP=OFF.")
  plumage_module(plumage.core.server FOLDERS server lua/server LINKS PkgConfig::microhttpd)
  plumage_module(plumage.core.signals FOLDERS lua/signals)
  plumage_module(plumage.core.temporary FOLDERS lua/temporary)
endif()

if(PLUMAGE_HTTP AND PLUMAGE_ZLIB)
  plumage_find(zlib zlib)
  if(TARGET PkgConfig::zlib)
    plumage_module(plumage.core.zlib FOLDERS lua/zlib LINKS PkgConfig::zlib)
  else()
    message(NOTICE "Plumage is built without compression, which needs zlib: zlib1g-dev on Debian.")
  endif()
endif()

if(PLUMAGE_HTTP AND PLUMAGE_WEBSOCKET)
  plumage_find(crypto libcrypto)
  find_library(WSLAY_LIBRARY wslay) # Debian's has no pkg-config file
  find_path(WSLAY_INCLUDE_DIR wslay/wslay.h)
  if(WSLAY_LIBRARY AND WSLAY_INCLUDE_DIR AND TARGET PkgConfig::crypto)
    plumage_module(plumage.core.websocket FOLDERS websocket lua/websocket LINKS ${WSLAY_LIBRARY} PkgConfig::crypto)
    target_include_directories(plumage.core.websocket SYSTEM PRIVATE ${WSLAY_INCLUDE_DIR})
  else()
    message(NOTICE "Plumage's server is built with long polling alone. WebSockets need wslay and libcrypto: "
                   "libwslay-dev and libssl-dev on Debian.")
  endif()
endif()
if(PLUMAGE_HTTP)
  target_compile_definitions(plumage.core.server PRIVATE PL_HAS_WEBSOCKETS=$<TARGET_EXISTS:plumage.core.websocket>)
endif()

if(PLUMAGE_AUTH)
  # Where a library is absent, Plumage has its own code for what passwords and HS256 need.
  plumage_find(xcrypt libxcrypt)
  plumage_find(crypto libcrypto)
  if(TARGET PkgConfig::xcrypt)
    set(folders crypto/libxcrypt)
    set(links PkgConfig::xcrypt)
  else()
    set(folders crypto/blowfish)
    set(links "")
  endif()
  if(TARGET PkgConfig::crypto)
    list(APPEND folders crypto/libcrypto lua/crypto/libcrypto)
    list(APPEND links PkgConfig::crypto)
  else()
    list(APPEND folders crypto/builtin lua/crypto/builtin)
    message(NOTICE "Plumage is built without RS256 tokens and paging by cursor, which need libcrypto: "
                   "libssl-dev on Debian.")
  endif()
  plumage_module(plumage.core.crypto FOLDERS crypto lua/crypto ${folders} LINKS ${links})
endif()

if(PLUMAGE_CLIENT)
  plumage_require(curl "libcurl>=7.68" libcurl4-openssl-dev "Or build without plumage.client: -DPLUMAGE_CLIENT=OFF.")
  plumage_module(plumage.core.client FOLDERS client lua/client LINKS PkgConfig::curl)
endif()
