if(PLUMAGE_MONGODB)
  add_executable(bare_mongoc EXCLUDE_FROM_ALL calls/bare_mongoc.c)
  target_link_libraries(bare_mongoc PRIVATE PkgConfig::mongoc)
  set_target_properties(bare_mongoc PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()

# The same small host with Plumage and without, for the footprint suite. Every library that Plumage adds, beyond SQLite,
# is linked statically so that it counts in the size.
plumage_program(footprint_without footprint/host.c)
plumage_program(footprint_with footprint/host.c)
target_compile_definitions(footprint_with PRIVATE WITH_PLUMAGE)
target_link_libraries(footprint_with PRIVATE $<$<BOOL:${PLUMAGE_REGEX}>:-l:libpcre2-8.a>)

# And as firmware often is: one program with no shared library.
add_executable(footprint_static EXCLUDE_FROM_ALL footprint/host.c)
target_compile_definitions(footprint_static PRIVATE WITH_PLUMAGE)
target_include_directories(footprint_static PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(footprint_static PRIVATE $<TARGET_FILE:plumage> lua_headers lua5.4 sqlite3 m
                      $<$<BOOL:${PLUMAGE_REGEX}>:pcre2-8>)
target_link_options(footprint_static PRIVATE -static LINKER:--gc-sections)
set_target_properties(footprint_static PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_dependencies(footprint_static plumage)

add_custom_target(footprint DEPENDS footprint_with footprint_without footprint_static)
