-- Lets a script fork, which Lua cannot do alone.
local system = require "spec.support.system"

local FORK_AND_WAIT = [[
#include <lua.h>
#include <sys/wait.h>
#include <unistd.h>
int spec_fork(lua_State *L) { lua_pushinteger(L, fork()); return 1; }
int spec_wait(lua_State *L) { int status = -1; wait(&status); lua_pushinteger(L, status); return 1; }
]]

local PRELUDE = [[
  local fork, wait = package.loadlib(%q, "spec_fork"), package.loadlib(%q, "spec_wait")
  io.stdout:setvbuf "no"
  local function in_child(body)
    if fork() ~= 0 then return end
    body()
    os.exit(0, true)
  end
]]

-- Builds a module in `folder`, and returns the start of a script. After it, in_child(body) forks; the child runs
-- `body`, closes its Lua state and exits. wait() gives a child's status.
return function(folder)
  local library = folder .. "/fork.so"
  local headers = "$(pkg-config --cflags " .. system.interpreter .. ")"
  local code = system.write(folder .. "/fork.c", FORK_AND_WAIT)
  system.check(("cc -shared -fPIC %s -o %s %s"):format(headers, library, code))
  return PRELUDE:format(library, library)
end
