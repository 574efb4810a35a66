-- Builds on a system that lacks a library, or has a version that will not do.
local system = require "spec.support.system"

describe("the build", function()
  local folder, lua_sources

  setup(function()
    folder = system.temporary_folder()
    lua_sources = system
      .check([[bash -c 'source scripts/lib/common.sh; source scripts/lib/sources.sh; lua_source ""']])
      :match "([^\n]+)\n$"
  end)
  teardown(function() system.remove(folder) end)

  local function refusal(options, variables)
    local output, status =
      system.run(("rm -rf %s/build; %s cmake -B %s/build %s"):format(folder, variables or "", folder, options))
    assert.not_equal(0, status)
    return (output:gsub("%s+", " "))
  end

  it("names the versions of Lua that it takes", function()
    assert.matches("must be 5.4, 5.5 or jit", refusal "-DPLUMAGE_LUA=5.3")
    for _, version in ipairs { "5.1.5", "5.3.6" } do
      assert.matches(
        "needs Lua 5.4, Lua 5.5 or LuaJIT",
        refusal("-DPLUMAGE_LUA_INCLUDE_DIR=" .. lua_sources .. version)
      )
    end
  end)

  it("refuses a Lua with 32-bit numbers, and so does a module that such a Lua loads", function()
    local lua = folder .. "/lua"
    system.check(
      ("cp -r %s5.4.8 %s && sed -i 's/define LUA_32BITS.*/define LUA_32BITS 1/' %s/luaconf.h"):format(
        lua_sources,
        lua,
        lua
      )
    )
    assert.matches("not one built with LUA_32BITS", refusal("-DPLUMAGE_LUA_INCLUDE_DIR=" .. lua))

    system.write(
      lua .. "/main.c",
      [[
      #include "lauxlib.h"
      #include "lualib.h"
      int main(void) {
        lua_State *L = luaL_newstate();
        luaL_openlibs(L);
        return luaL_dostring(L, "print(pcall(require, 'plumage'))");
      }
    ]]
    )
    local output = system.check(("cd %s && cc -DLUA_USE_LINUX -Wl,-E *.c -lm -ldl && ./a.out"):format(lua))
    assert.matches("^false.*incompatible numeric types", output)
  end)

  it("names the oldest libmongoc that it takes", function()
    system.check(
      ("mkdir %s/old && printf 'Name: m\\nDescription: m\\nVersion: 1.20.1\\n' >%s/old/libmongoc-1.0.pc"):format(
        folder,
        folder
      )
    )
    assert.matches("needs libmongoc-1.0>=1.21", refusal("", "PKG_CONFIG_PATH=" .. folder .. "/old"), 1, true)
  end)

  it("serves the stock Socket.IO client by long polling without wslay, and refuses gzip without zlib", function()
    local build = folder .. "/plain"
    local output =
      system.check(("cmake -B %s -DWSLAY_LIBRARY=OFF -DPLUMAGE_ZLIB=OFF -DCMAKE_BUILD_TYPE=None"):format(build))
    assert.matches("long polling alone", output)
    -- Only the server's module differs, so the others are copied from the usual build.
    system.check(("cmake --build %s --parallel 2 --target plumage.core.server"):format(build))
    system.check(
      ("cp -rn $PLUMAGE_BUILD/lib %s && rm %s/lib/plumage/core/websocket.so %s/lib/plumage/core/zlib.so"):format(
        build,
        build,
        build
      )
    )

    local port, log = system.free_port(), folder .. "/log"
    local source = ("dofile('spec/interop/realtime/app.lua'):listen(%d) require('plumage').run()"):format(port)
    local pid =
      system.start(("env LUA_CPATH='%s/lib/?.so' %s -e %s"):format(build, system.lua, system.quote(source)), log)
    finally(function() system.stop(pid) end)
    local url = "http://127.0.0.1:" .. port
    system.wait_until(function() return select(2, system.run("curl -s " .. url)) == 0 end, "the server")
    local mocha = "SERVER_URL=%s node_modules/.bin/mocha --exit --timeout 60000 spec/interop/realtime/polling_only.js"
    assert.matches("3 passing", system.check(mocha:format(url)))
    assert.not_matches("traceback", system.read(log))
  end)
end)
