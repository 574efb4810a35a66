# An appliance's firmware with Plumage inside. docs/embedding.md says how to build it.
cmake_minimum_required(VERSION 3.18)
project(firmware LANGUAGES C)

if(NOT TARGET plumage::plumage)
  find_package(plumage 0.1 REQUIRED)
endif()

find_package(PkgConfig REQUIRED)
if(plumage_LUA STREQUAL "jit")
  pkg_check_modules(host_lua REQUIRED IMPORTED_TARGET luajit)
else()
  pkg_check_modules(host_lua REQUIRED IMPORTED_TARGET lua${plumage_LUA})
endif()

# The app goes into the program too, as a list of bytes.
file(READ app.lua bytes HEX)
string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
file(CONFIGURE OUTPUT app_source.inc CONTENT "${bytes}\n")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS app.lua)

add_executable(firmware main.c)
target_include_directories(firmware PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(firmware PRIVATE plumage::plumage PkgConfig::host_lua)
target_link_options(firmware PRIVATE LINKER:--gc-sections)
