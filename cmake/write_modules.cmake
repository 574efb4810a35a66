# Writes FOLDER/modules.c, the tables of csrc/embed/modules.h, from the lists that static.cmake left there.
# It needs no Lua on the build machine, and keeps source rather than bytecode, which differs between processors.
cmake_minimum_required(VERSION 3.18)
include(${FOLDER}/lists.cmake)

# Drops indentation and comment lines, and keeps the line numbers. Without a lexer that is safe only in a file
# where no string or comment spans lines.
function(shrink variable)
  set(text "\n${${variable}}")
  string(REGEX REPLACE " --\\[\\[@as [^]\n]*\\]\\]" "" text "${text}")
  if(NOT text MATCHES "\\[=*\\[|\\\\z?\r?\n")
    string(REGEX REPLACE "\n *--[^\n]*" "\n" text "${text}")
    string(REGEX REPLACE "\n +" "\n" text "${text}")
  endif()
  string(SUBSTRING "${text}" 1 -1 text)
  set(${variable} "${text}" PARENT_SCOPE)
endfunction()

# A larger bundle packs better, but takes more time and memory to unpack.
set(BUNDLE_SIZE 60000)
string(ASCII 1 END_OF_SOURCE)

set(output ${FOLDER}/modules.c.part)
file(WRITE ${output} "/* Made by cmake/write_modules.cmake. */\n#include \"embed/modules.h\"\n\n")

set(rows "")
foreach(name IN LISTS modules)
  string(MAKE_C_IDENTIFIER luaopen_${name} symbol)
  file(APPEND ${output} "int ${symbol}(lua_State *L);\n")
  string(APPEND rows "    {\"${name}\", ${symbol}},\n")
endforeach()
file(APPEND ${output} "\nconst luaL_Reg pl_c_modules[] = {\n${rows}    {NULL, NULL},\n};\n\n")

set(rows "")
set(names "")
set(sources "")
list(GET scripts -1 last_script)
foreach(script IN LISTS scripts)
  file(RELATIVE_PATH name ${root} ${script})
  string(REGEX REPLACE "\\.lua$" "" name ${name})
  string(REPLACE "/" "." name ${name})
  file(READ ${script} text)
  shrink(text)
  string(APPEND names "${name}\\0")
  string(APPEND sources "${text}${END_OF_SOURCE}")
  string(LENGTH "${sources}" size)
  if(size LESS BUNDLE_SIZE AND NOT script STREQUAL last_script)
    continue()
  endif()

  file(WRITE ${FOLDER}/bundle "${sources}")
  file(SIZE ${FOLDER}/bundle size) # on Windows, lines have grown a byte
  file(ARCHIVE_CREATE OUTPUT ${FOLDER}/bundle.xz PATHS ${FOLDER}/bundle FORMAT raw COMPRESSION XZ)
  file(READ ${FOLDER}/bundle.xz bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
  string(APPEND rows "    {\"${names}\", (const uint8_t[]){${bytes}}, ${size}},\n")
  set(names "")
  set(sources "")
endforeach()
file(APPEND ${output} "const pl_bundle pl_bundles[] = {\n${rows}    {NULL, NULL, 0},\n};\n")
file(RENAME ${output} ${FOLDER}/modules.c)
