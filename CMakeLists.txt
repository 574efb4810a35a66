cmake_minimum_required(VERSION 3.18)
project(plumage VERSION 0.1.0 LANGUAGES C)

set(PLUMAGE_LUA "5.4" CACHE STRING "The runtime to build for: 5.4 or jit")
set_property(CACHE PLUMAGE_LUA PROPERTY STRINGS 5.4 jit)
set(PLUMAGE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
option(PLUMAGE_MONGODB "Build the MongoDB store" ON)
option(PLUMAGE_HTTP "Build the HTTP server" ON)
option(PLUMAGE_ICU "Build collation" ON)
option(PLUMAGE_AUTH "Build tokens and password hashing" ON)
option(PLUMAGE_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/modules.cmake)

add_subdirectory(csrc)
add_subdirectory(bench)

install(DIRECTORY lua/ DESTINATION "${PLUMAGE_INSTALL_LUA}")
