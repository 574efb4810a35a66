# The settings of a build by LuaRocks. Its build folder outlives it, so each is set afresh.
file(STRINGS ${ROCK_LUA_INCDIR}/lua.h version_line REGEX "define[ \t]+LUA_VERSION_(NUM|MINOR_N)")
set(PLUMAGE_INTERPRETER "${ROCK_LUA}" CACHE STRING "" FORCE)
set(PLUMAGE_LUA_INCLUDE_DIR ${ROCK_LUA_INCDIR} CACHE PATH "" FORCE)
if(version_line MATCHES "504")
  set(PLUMAGE_LUA 5.4 CACHE STRING "" FORCE)
elseif(version_line MATCHES "MINOR_N[ \t]+5")
  set(PLUMAGE_LUA 5.5 CACHE STRING "" FORCE)
else()
  set(PLUMAGE_LUA jit CACHE STRING "" FORCE)
  # Debian's LuaRocks offers Lua 5.1's headers for the tree that LuaJIT reads.
  if(NOT EXISTS ${ROCK_LUA_INCDIR}/luajit.h)
    message(STATUS "Building for LuaJIT: Plumage does not run on Lua 5.1")
    set(PLUMAGE_INTERPRETER "" CACHE STRING "" FORCE)
    set(PLUMAGE_LUA_INCLUDE_DIR "" CACHE PATH "" FORCE)
  endif()
endif()

# A rockspec has no optional variables, so the environment turns a part off: PLUMAGE_MONGODB=OFF luarocks make.
foreach(part PLUMAGE_MONGODB PLUMAGE_HTTP PLUMAGE_ICU PLUMAGE_DECIMAL PLUMAGE_TEXT PLUMAGE_REGEX PLUMAGE_AUTH
        PLUMAGE_CLIENT PLUMAGE_WEBSOCKET PLUMAGE_ZLIB PLUMAGE_PORTABLE)
  if(DEFINED ENV{${part}})
    set(${part} $ENV{${part}} CACHE BOOL "" FORCE)
  else()
    unset(${part} CACHE)
  endif()
endforeach()
