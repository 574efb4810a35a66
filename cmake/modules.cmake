# Lists the C files in the given folders, which are relative to csrc/.
function(plumage_sources result)
  list(TRANSFORM ARGN REPLACE "(.+)" "${PROJECT_SOURCE_DIR}/csrc/\\1/*.c" OUTPUT_VARIABLE patterns)
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})
  set(${result} ${sources} PARENT_SCOPE)
endfunction()

# Notes a target's part in the static library (static.cmake).
function(plumage_note_part name)
  set_property(GLOBAL APPEND PROPERTY PLUMAGE_PARTS ${name})
  set_property(GLOBAL APPEND PROPERTY PLUMAGE_LINKS ${ARGN})
endfunction()

# Code that modules share. It keeps no state, so each module links its own copy of what it calls.
function(plumage_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "FOLDERS;LINKS")
  plumage_sources(sources ${arg_FOLDERS})
  add_library(${name} STATIC ${sources})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR}/csrc)
  target_link_libraries(${name} PUBLIC ${arg_LINKS})
  plumage_note_part(${name} ${arg_LINKS})
  # No Lua error passes through code that knows no Lua, so a small build can do without its unwind tables.
  if(NOT lua_headers IN_LIST arg_LINKS)
    target_compile_options(${name} PRIVATE $<$<CONFIG:MinSizeRel>:-fno-asynchronous-unwind-tables>)
  endif()
endfunction()

# A module for `require`: plumage.core.icu becomes plumage/core/icu.so. One WITHOUT_LUA is loaded only by C
# (csrc/base/libraries.h).
function(plumage_module name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "WITHOUT_LUA" "" "FOLDERS;LINKS")
  plumage_sources(sources ${arg_FOLDERS})
  plumage_note_part(${name} ${arg_LINKS})
  if(NOT arg_WITHOUT_LUA)
    set_property(GLOBAL APPEND PROPERTY PLUMAGE_MODULES ${name})
  endif()
  if(PLUMAGE_STATIC)
    add_library(${name} OBJECT ${sources})
    target_link_libraries(${name} PRIVATE plumage_binding ${arg_LINKS})
    return()
  endif()

  string(REPLACE "." "/" path ${name})
  get_filename_component(folder ${path} DIRECTORY)
  get_filename_component(file ${path} NAME)
  add_library(${name} MODULE ${sources})
  target_link_libraries(${name} PRIVATE plumage_binding ${arg_LINKS})
  target_link_options(${name} PRIVATE ${module_link_options})
  if(WIN32) # a DLL must name the DLL that it takes Lua from
    target_link_libraries(${name} PRIVATE ${PLUMAGE_LUA_LIBRARY} $<TARGET_NAME_IF_EXISTS:PkgConfig::lua>)
  endif()
  set_target_properties(${name} PROPERTIES PREFIX "" OUTPUT_NAME ${file}
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/${folder})
  install(TARGETS ${name} LIBRARY DESTINATION "${PLUMAGE_INSTALL_LIB}/${folder}")
endfunction()

# A program of the specs or benchmarks that embeds Plumage, as build/*/NAME.
function(plumage_program name)
  add_executable(${name} EXCLUDE_FROM_ALL ${ARGN})
  target_link_libraries(${name} PRIVATE plumage::plumage PkgConfig::lua)
  target_link_options(${name} PRIVATE ${program_link_options})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endfunction()
