rockspec_format = "3.0"
package = "plumage"
version = "dev-1"

-- Plumage has no public repository, but a rockspec must have this field. `luarocks make` builds the checkout that it runs
-- in, and does not read it. docs/installing.md shows how to name a repository of your own.
source = { url = "none://run-luarocks-make-in-a-checkout" }

description = {
  summary = "Services, hooks and resolvers for Lua, on a C core",
  detailed = "The FeathersJS model for Lua 5.4, 5.5 and LuaJIT, on an embedded file or on MongoDB.",
  license = "MIT",
}

supported_platforms = { "linux" }

-- 5.1 stands for LuaJIT. plumage.configuration also needs lua-cjson, and plumage.graphql needs lpeg.
dependencies = { "lua >= 5.1, ~= 5.2, ~= 5.3, < 5.6" }

build = {
  type = "cmake",
  copy_directories = { "docs" },
  variables = {
    CMAKE_PROJECT_plumage_INCLUDE = "cmake/rock.cmake",
    ROCK_LUA = "$(LUA)",
    ROCK_LUA_INCDIR = "$(LUA_INCDIR)",
    PLUMAGE_INSTALL_BIN = "$(BINDIR)",
    PLUMAGE_INSTALL_LUA = "$(LUADIR)",
    PLUMAGE_INSTALL_LIB = "$(LIBDIR)",
  },
}
