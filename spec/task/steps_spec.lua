local auth = require "plumage.auth"
local hooks = require "plumage.hooks"
local plumage = require "plumage"

local COUNT = 50000

local function dotted_keys()
  local data = {}
  for n = 1, COUNT do
    data["a.k" .. n] = 1
  end
  return data
end

local function long_key() return { [("a."):rep(2 * COUNT) .. "a"] = 1 } end

local function records()
  local list = {}
  for n = 1, COUNT do
    list[n] = { a = "X" }
  end
  return list
end

describe("on large data, other tasks run during", function()
  local cases = {
    { "keep, of many keys", hooks.keep "a.b", dotted_keys },
    { "keep, of one long key", hooks.keep "a.b", long_key },
    { "keep, of many records", hooks.keep "a", records },
    { "discard", hooks.discard "a.b", dotted_keys },
    { "lower_case", hooks.lower_case "a", records },
    { "set_now", hooks.set_now "at", records },
    { "required", hooks.required "a", records },
    { "traverse", hooks.traverse(function() end), dotted_keys },
    { "restrict_to_owner", auth.restrict_to_owner(), records },
  }
  for _, case in ipairs(cases) do
    it(case[1], function()
      local data, other_ran = case[3](), false
      local service = plumage.app():use("s", { create = function() return other_ran end }):service "s"
      service:hooks { before = case[2] }
      local call = plumage.spawn(service.create, service, data, { provider = "rest", user = { _id = 1 } })
      other_ran = true
      assert.is_true(call:wait())
    end)
  end
end)
