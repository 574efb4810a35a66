-- No input within the limits may overflow a small stack.
local hosts = require "spec.support.hosts"
local lfs = require "lfs"
local support = require "spec.store.embedded.support"
local system = require "spec.support.system"

local CALLS = 10

describe("the deepest calls", function()
  local place = support.place()

  -- The thread that runs Lua needs 256 KiB to encode values this deep. From 1 MiB on, it also does the stores' work.
  for _, kib in ipairs { 256, 1024 } do
    it(("run in a script with %d KiB of stack"):format(kib), function()
      if os.getenv "PLUMAGE_PRELOAD" then return pending "skipped: a sanitizer makes every frame larger" end
      local command = place.command "print(require 'spec.query.deep_calls'(path))"
      assert.matches("\n" .. CALLS .. "\n$", system.check(("ulimit -s %d; %s"):format(kib, command)))
    end)
  end

  it("run in a script with 128 KiB of stack, within the default max_depth", function()
    if os.getenv "PLUMAGE_PRELOAD" then return pending "skipped: a sanitizer makes every frame larger" end
    local command = place.command [[
      local filter, stages, deep = { text = { ["$regex"] = ("("):rep(240) .. "x" .. (")"):rep(240) } }, {}, 1
      for index = 1, 999 do stages[index] = { ["$lookup"] = { from = "none", as = "joined", pipeline = {} } } end
      for _ = 1, 99 do deep = { a = deep } end
      local things = plumage.open(":memory:"):collection "things"
      things:insert_one { text = "x", deep = deep }
      print(things:count_documents(filter), #things:aggregate(stages):all())
      print(require("plumage.core").matcher(filter):test(things:find_one()))
    ]]
    assert.equal("1\t1\ntrue\n", system.check("ulimit -s 128; " .. command))
  end)

  if not rawget(_G, "jit") then return end

  it("run on #nginx's pool threads with 128 KiB of stack", function()
    if os.getenv "PLUMAGE_PRELOAD" then return pending "skipped: a sanitizer makes every frame larger" end
    local env = { DATABASE = place.path, DEEP_CALLS = lfs.currentdir() .. "/spec/query/deep_calls.lua" }
    local host = hosts.start("nginx", "spec/query/small_stack_app.lua", { env = env })
    finally(function() host:stop() end)
    assert.same({ count = CALLS }, host:get("/calls").json)
  end)
end)
