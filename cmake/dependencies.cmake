find_package(PkgConfig REQUIRED)

# Defines the target PkgConfig::<name> from the first of these packages that there is, if any.
function(plumage_find name pkg_config_names)
  foreach(candidate IN LISTS pkg_config_names)
    pkg_check_modules(${name} QUIET IMPORTED_TARGET GLOBAL ${candidate})
    if(${name}_FOUND)
      set_target_properties(PkgConfig::${name} PROPERTIES PLUMAGE_PKG_CONFIG_NAME ${candidate})
      return()
    endif()
  endforeach()
endfunction()

# The same, but without any it stops, and names the one to install.
function(plumage_require name pkg_config_names debian_package)
  plumage_find(${name} "${pkg_config_names}")
  if(NOT TARGET PkgConfig::${name})
    list(JOIN pkg_config_names " or " wanted)
    message(FATAL_ERROR "Plumage needs ${wanted}: install ${debian_package} (its name on Debian). ${ARGN}")
  endif()
endfunction()

if(PLUMAGE_LUA MATCHES "^5[.][45]$")
  set(lua_package lua${PLUMAGE_LUA} liblua${PLUMAGE_LUA}-dev)
  set(lua_abi ${PLUMAGE_LUA})
elseif(PLUMAGE_LUA STREQUAL "jit")
  set(lua_package luajit libluajit2-5.1-dev)
  set(lua_abi 5.1)
else()
  message(FATAL_ERROR "PLUMAGE_LUA is '${PLUMAGE_LUA}'; it must be 5.4, 5.5 or jit")
endif()

set(PLUMAGE_LUA_INCLUDE_DIR "" CACHE PATH "The folder of lua.h; pkg-config finds it if this is empty")
set(PLUMAGE_LUA_LIBRARY "" CACHE FILEPATH "On Windows, Lua's DLL or its import library, beside PLUMAGE_LUA_INCLUDE_DIR")
set(PLUMAGE_INSTALL_LUA "share/lua/${lua_abi}" CACHE STRING "Where Lua modules are installed")
set(PLUMAGE_INSTALL_LIB "lib/lua/${lua_abi}" CACHE STRING "Where C modules are installed")

# Headers alone: a module takes Lua's functions from the program that loads it.
add_library(lua_headers INTERFACE)
if(PLUMAGE_LUA_INCLUDE_DIR)
  target_include_directories(lua_headers SYSTEM INTERFACE ${PLUMAGE_LUA_INCLUDE_DIR})
else()
  plumage_require(lua ${lua_package})
  target_include_directories(lua_headers SYSTEM INTERFACE ${lua_INCLUDE_DIRS})
endif()

# csrc/lua/compat.h decides which Lua will do. Any other failure here is left for the build to report.
get_target_property(lua_folders lua_headers INTERFACE_INCLUDE_DIRECTORIES)
file(WRITE ${PROJECT_BINARY_DIR}/check_lua.c "#include \"lua/compat.h\"\nint main(void) { return 0; }\n")
try_compile(PLUMAGE_LUA_FITS ${PROJECT_BINARY_DIR} ${PROJECT_BINARY_DIR}/check_lua.c OUTPUT_VARIABLE complaints
            CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${PROJECT_SOURCE_DIR}/csrc;${lua_folders}")
if(complaints MATCHES "Plumage needs [^\"\n]*")
  message(FATAL_ERROR "${CMAKE_MATCH_0}: ${lua_folders}")
endif()
