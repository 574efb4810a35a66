# Installs the `plumage` command: its script among the Lua modules, and a launcher that finds them.
if(PLUMAGE_LUA STREQUAL "jit")
  set(default_interpreter luajit)
  set(versioned "")
else()
  set(default_interpreter lua${PLUMAGE_LUA})
  string(REPLACE "." "_" versioned "_${PLUMAGE_LUA}") # Lua prefers LUA_PATH_5_4 to LUA_PATH
endif()
set(PLUMAGE_INTERPRETER "" CACHE STRING "What runs the plumage command; by default lua5.4 or luajit")
set(PLUMAGE_INSTALL_BIN "bin" CACHE STRING "Where the plumage command is installed")

set(interpreter ${PLUMAGE_INTERPRETER})
if(NOT interpreter)
  set(interpreter ${default_interpreter})
endif()

# The launcher finds the modules from its own place, so that an install can be moved or given another prefix.
get_filename_component(bin "${PLUMAGE_INSTALL_BIN}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
foreach(kind LUA LIB)
  get_filename_component(folder "${PLUMAGE_INSTALL_${kind}}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
  file(RELATIVE_PATH from_bin_to_${kind} "${bin}" "${folder}")
endforeach()
if(ROCK_LUA_INCDIR) # LuaRocks moves the files into its tree afterwards
  set(from_bin_to_LUA ../share/lua/${lua_abi})
  set(from_bin_to_LIB ../lib/lua/${lua_abi})
endif()

configure_file(${CMAKE_CURRENT_LIST_DIR}/plumage.sh.in launcher/plumage @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/launcher/plumage DESTINATION "${PLUMAGE_INSTALL_BIN}")
install(FILES ${PROJECT_SOURCE_DIR}/bin/plumage DESTINATION "${PLUMAGE_INSTALL_LUA}/plumage/cli" RENAME main.lua)
