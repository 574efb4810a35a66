# Writes FOLDER/modules.c, the table of csrc/embed/modules.h, from the lists that static.cmake left there.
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

# The text in gzip's format, as C bytes. Its header holds the time, which would make each build differ.
function(compress text result)
  file(WRITE ${FOLDER}/source "${text}")
  file(ARCHIVE_CREATE OUTPUT ${FOLDER}/source.gz PATHS ${FOLDER}/source FORMAT raw COMPRESSION GZip)
  file(READ ${FOLDER}/source.gz start LIMIT 4 HEX)
  file(READ ${FOLDER}/source.gz rest OFFSET 8 HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${start}00000000${rest}")
  set(${result} "${bytes}" PARENT_SCOPE)
endfunction()

set(output ${FOLDER}/modules.c.part)
file(WRITE ${output} "/* Made by cmake/write_modules.cmake. */\n#include \"embed/modules.h\"\n\n")
set(rows "")

foreach(name IN LISTS modules)
  string(MAKE_C_IDENTIFIER luaopen_${name} symbol)
  file(APPEND ${output} "int ${symbol}(lua_State *L);\n")
  string(APPEND rows "    {\"${name}\", ${symbol}, NULL, 0, 0},\n")
endforeach()

foreach(script IN LISTS scripts)
  file(RELATIVE_PATH name ${root} ${script})
  string(REGEX REPLACE "\\.lua$" "" name ${name})
  string(REPLACE "/" "." name ${name})
  string(REPLACE "." "__" symbol ${name})
  file(READ ${script} text)
  shrink(text)
  string(LENGTH "${text}" size)
  compress("${text}" bytes)
  file(APPEND ${output} "static const unsigned char ${symbol}[] = {${bytes}};\n")
  string(APPEND rows "    {\"${name}\", NULL, ${symbol}, sizeof ${symbol}, ${size}},\n")
endforeach()

file(APPEND ${output} "\nconst pl_module pl_modules[] = {\n${rows}    {NULL, NULL, NULL, 0, 0},\n};\n")
file(RENAME ${output} ${FOLDER}/modules.c)
