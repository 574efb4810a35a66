find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

# Defines the target PkgConfig::<name>, or stops with the name of the package to install.
function(plumage_require name pkg_config_name debian_package)
  pkg_check_modules(${name} QUIET IMPORTED_TARGET GLOBAL ${pkg_config_name})
  if(NOT ${name}_FOUND)
    message(FATAL_ERROR "Plumage needs ${pkg_config_name}: install ${debian_package} (its name on Debian). ${ARGN}")
  endif()
  set_target_properties(PkgConfig::${name} PROPERTIES PLUMAGE_PKG_CONFIG_NAME ${pkg_config_name})
endfunction()

if(PLUMAGE_LUA STREQUAL "5.4")
  set(lua_package lua5.4 liblua5.4-dev)
  set(lua_abi 5.4)
elseif(PLUMAGE_LUA STREQUAL "jit")
  set(lua_package luajit libluajit2-5.1-dev)
  set(lua_abi 5.1)
else()
  message(FATAL_ERROR "PLUMAGE_LUA is '${PLUMAGE_LUA}'; it must be 5.4 or jit")
endif()

set(PLUMAGE_LUA_INCLUDE_DIR "" CACHE PATH "The folder of lua.h; pkg-config finds it if this is empty")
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
