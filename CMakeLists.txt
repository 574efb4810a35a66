cmake_minimum_required(VERSION 3.18)

# The version is written once, in lua/plumage.lua.
file(STRINGS lua/plumage.lua version REGEX "^  version = ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(plumage VERSION ${version} LANGUAGES C)

set(PLUMAGE_LUA "5.4" CACHE STRING "The runtime to build for: 5.4 or jit")
set_property(CACHE PLUMAGE_LUA PROPERTY STRINGS 5.4 jit)
set(PLUMAGE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
option(PLUMAGE_MONGODB "Build the MongoDB store" ON)
option(PLUMAGE_HTTP "Build the HTTP server" ON)
option(PLUMAGE_WEBSOCKET "Give the HTTP server WebSockets, if wslay and libcrypto are there" ON)
option(PLUMAGE_ZLIB "Give HTTP compression, if zlib is there" ON)
option(PLUMAGE_ICU "Build collation and named time zones" ON)
option(PLUMAGE_DECIMAL "Build decimal128 arithmetic" ON)
option(PLUMAGE_TEXT "Build text search, for the embedded store" ON)
option(PLUMAGE_REGEX "Build regular expressions, for the embedded store and for schemas" ON)
option(PLUMAGE_AUTH "Build tokens and password hashing" ${PLUMAGE_HTTP})
option(PLUMAGE_CLIENT "Build calls to other servers, by HTTP and SMTP" ${PLUMAGE_HTTP})
option(PLUMAGE_STATIC "Build one static library for a host program, in place of the modules" OFF)
option(PLUMAGE_WERROR "Treat compiler warnings as errors" OFF)

string(COMPARE EQUAL "${PROJECT_SOURCE_DIR}" "${CMAKE_SOURCE_DIR}" is_top_level)
if(is_top_level AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/modules.cmake)

add_subdirectory(csrc)
include(cmake/static.cmake)

if(NOT PLUMAGE_STATIC)
  install(DIRECTORY lua/ DESTINATION "${PLUMAGE_INSTALL_LUA}")
endif()

# The programs of the benchmarks and specs are built when one of those asks for them.
if(is_top_level AND TARGET plumage AND TARGET PkgConfig::lua)
  add_subdirectory(bench)
  add_subdirectory(spec)
  set(plumage_LUA ${PLUMAGE_LUA})
  add_subdirectory(examples/firmware EXCLUDE_FROM_ALL)
endif()
