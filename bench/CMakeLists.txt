if(PLUMAGE_MONGODB)
  add_executable(bare_mongoc EXCLUDE_FROM_ALL calls/bare_mongoc.c)
  target_link_libraries(bare_mongoc PRIVATE PkgConfig::mongoc)
  set_target_properties(bare_mongoc PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()

# The same small host with Plumage and without, for the footprint suite.
plumage_program(footprint_with footprint/host.c)
target_compile_definitions(footprint_with PRIVATE WITH_PLUMAGE)
find_library(STATIC_ZLIB libz.a) # so that it counts in the size
if(STATIC_ZLIB)
  target_link_options(footprint_with PRIVATE LINKER:--undefined=inflate ${STATIC_ZLIB})
endif()
plumage_program(footprint_without footprint/host.c)
add_custom_target(footprint DEPENDS footprint_with footprint_without)
