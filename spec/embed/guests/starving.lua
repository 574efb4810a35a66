-- Fails each allocation of a call in turn: once only, and from then on.
-- luacheck: read globals starve jit
local starving = {}

-- LuaJIT crashes if an allocation fails in code that it has compiled.
if jit then jit.off() end

-- LuaJIT's string.sub does not note the top of the stack before it allocates, so the error of a failure is written
-- where the last C function left the top, which may be over a call frame. Calling one first moves the top up here.
if jit then
  local sub, c_function = string.sub, math.random
  rawset(string, "sub", function(...)
    c_function()
    return sub(...)
  end)
end

-- Lua 5.4 asks again after an emergency collection, so there one failure takes two refusals.
local ONCE, FROM_THEN_ON = jit and 1 or 2, 1e9

function starving.is_about_memory(problem) return tostring(problem):find "not enough memory" end

-- LuaJIT leaves a mark in place of each module that failed to load, and would refuse to try it again.
local function forget_failed_modules()
  for name, module in pairs(package.loaded) do
    if type(module) == "number" or type(module) == "userdata" then package.loaded[name] = nil end
  end
end

-- Loading goes on from the modules that have loaded. Compiling takes thousands of allocations, which are Lua's own, so
-- only some of them fail.
function starving.require(name, stride)
  for grant = 0, math.huge, stride or 397 do
    local _, ok, result = starve(grant, FROM_THEN_ON, function() return require(name) end)
    if ok then return result end
    assert(starving.is_about_memory(result), result)
    forget_failed_modules()
  end
end

-- Calls `attempt(starved)` for each way to fail. That passes its call to `starved`, which is like pcall, and returns
-- whether the call failed.
function starving.each(name, attempt, stride)
  local failures = 0
  for _, refuse in ipairs { FROM_THEN_ON, ONCE } do
    for grant = 0, math.huge, stride or 1 do
      local refused
      local ok, failed = pcall(attempt, function(body)
        local ended, result
        collectgarbage() -- it shrinks the stacks, so that a plain call may have to allocate
        refused, ended, result = starve(grant, refuse, body)
        return ended, result
      end)
      if not ok or (failed and refused == 0) then
        local when = ("allocation %d%s"):format(grant + 1, refuse == ONCE and "" or " and on")
        error(("%s, failing %s: %s"):format(name, when, tostring(failed)), 0)
      end
      if refused == 0 then break end
      failures = failures + (failed and 1 or 0)
    end
  end
  assert(failures > 0, name .. " never failed")
  print(name, failures)
end

-- Each time, the call must raise an error that says so, or else give the right answer, here as JSON. Afterwards it must
-- work as before.
function starving.check(name, expected, body, stride)
  local json, plumage = require "plumage.json", require "plumage"
  local function verify(when, ok, result)
    local text = ok and json.encode(result) or tostring(result)
    if text ~= expected then error(("expected %s %s, but got %s"):format(expected, when, text), 0) end
  end
  starving.each(name, function(starved)
    local ok, result = starved(body)
    if ok or not starving.is_about_memory(result) then verify("or an error", ok, result) end
    plumage.run()
    verify("afterwards", pcall(body))
    return not ok
  end, stride)
end

return starving
