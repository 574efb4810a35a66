# Lists the C files in the given folders, which are relative to csrc/.
function(plumage_sources result)
  list(TRANSFORM ARGN REPLACE "(.+)" "${PROJECT_SOURCE_DIR}/csrc/\\1/*.c" OUTPUT_VARIABLE patterns)
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})
  set(${result} ${sources} PARENT_SCOPE)
endfunction()

# Code that modules share. It keeps no state, so each module links its own copy of what it calls.
function(plumage_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "FOLDERS;LINKS")
  plumage_sources(sources ${arg_FOLDERS})
  add_library(${name} STATIC ${sources})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR}/csrc)
  target_link_libraries(${name} PUBLIC ${arg_LINKS})
endfunction()

# A module for `require`: plumage.core.icu becomes plumage/core/icu.so.
function(plumage_module name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "FOLDERS;LINKS")
  plumage_sources(sources ${arg_FOLDERS})
  string(REPLACE "." "/" path ${name})
  get_filename_component(folder ${path} DIRECTORY)
  get_filename_component(file ${path} NAME)
  add_library(${name} MODULE ${sources})
  target_link_libraries(${name} PRIVATE plumage_binding ${arg_LINKS})
  # nodelete: lua_close unloads modules in an order that can pull code from under a worker thread.
  target_link_options(${name} PRIVATE LINKER:-z,nodelete LINKER:--gc-sections LINKER:--as-needed)
  set_target_properties(${name} PROPERTIES PREFIX "" OUTPUT_NAME ${file}
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/${folder})
  install(TARGETS ${name} LIBRARY DESTINATION "${PLUMAGE_INSTALL_LIB}/${folder}")
endfunction()
