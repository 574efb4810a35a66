plumage_program(fuzzer fuzz/fuzzer.c)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)

plumage_program(host embed/host.c embed/client.c)
target_link_libraries(host PRIVATE PkgConfig::sqlite)
find_library(LPEG_LIBRARY liblua${lua_abi}-lpeg.so.2)
if(LPEG_LIBRARY)
  target_link_libraries(host PRIVATE ${LPEG_LIBRARY})
  target_compile_definitions(host PRIVATE WITH_LPEG)
endif()

# For the linter. scripts/test-musl and scripts/test-lua55 link this by themselves.
add_library(standalone OBJECT EXCLUDE_FROM_ALL standalone/interpreter.c)
target_link_libraries(standalone PRIVATE plumage::plumage lua_headers)

if(PLUMAGE_MONGODB)
  add_library(cursor_watcher MODULE EXCLUDE_FROM_ALL store/mongodb/cursor_watcher.c)
  target_compile_definitions(cursor_watcher PRIVATE _GNU_SOURCE)
  # It calls the driver only through dlsym, which finds it only if it is linked.
  target_link_options(cursor_watcher PRIVATE LINKER:--no-as-needed)
  target_link_libraries(cursor_watcher PRIVATE PkgConfig::mongoc Threads::Threads ${CMAKE_DL_LIBS})
  set_target_properties(cursor_watcher PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()
