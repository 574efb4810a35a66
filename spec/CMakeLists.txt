plumage_program(fuzzer fuzz/fuzzer.c)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)

plumage_program(host embed/host.c)
target_link_libraries(host PRIVATE PkgConfig::sqlite)
