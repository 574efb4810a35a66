# lua.exe loads the DLLs. static.exe has the static library in it.
add_executable(lua EXCLUDE_FROM_ALL interpreter.c native.c)
target_include_directories(lua PRIVATE ${PROJECT_SOURCE_DIR}/include)
set_target_properties(lua PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

plumage_program(static interpreter.c native.c)
target_compile_definitions(static PRIVATE WITH_PLUMAGE)

foreach(program lua static)
  target_link_libraries(${program} PRIVATE PkgConfig::lua PkgConfig::sqlite -municode)
endforeach()
