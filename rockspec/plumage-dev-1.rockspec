rockspec_format = "3.0"
package = "plumage"
version = "dev-1"

-- `luarocks make` builds the folder that it runs in, and does not read this. docs/installing.md shows how to make a
-- rockspec that names a repository.
source = { url = "git+file:///path/to/plumage" }

description = {
  summary = "Services, hooks and resolvers for Lua, on a C core",
  detailed = "The FeathersJS model for Lua 5.4 and LuaJIT, on an embedded file or on MongoDB.",
  license = "MIT",
}

supported_platforms = { "linux" }

-- 5.1 stands for LuaJIT. plumage.configuration also needs lua-cjson, and plumage.graphql needs lpeg.
dependencies = { "lua >= 5.1, ~= 5.2, ~= 5.3, < 5.5" }

build = {
  type = "cmake",
  copy_directories = { "docs" },
  variables = {
    CMAKE_PROJECT_plumage_INCLUDE = "cmake/rock.cmake",
    ROCK_LUA_INCDIR = "$(LUA_INCDIR)",
    PLUMAGE_INSTALL_LUA = "$(LUADIR)",
    PLUMAGE_INSTALL_LIB = "$(LIBDIR)",
  },
}
