-- The table in docs/stores.md tells the truth about each operator that it names.
local expect = require "spec.support.expect"
local plumage = require "plumage"
local system = require "spec.support.system"

local function aggregate(things, stage) return things:aggregate({ stage }):all() end

-- For the rows that list operators: a call that uses one. Its operand may be wrong.
local USES = {
  ["filters on a field"] = function(things, use) things:find_one { a = use } end,
  ["filters on a record"] = function(things, use) things:find_one(use) end,
  updates = function(things, use) things:update_one({}, use) end,
  stages = aggregate,
  accumulators = function(things, use) aggregate(things, { ["$group"] = { _id = 1, a = use } }) end,
  expressions = function(things, use) aggregate(things, { ["$set"] = { a = use } }) end,
}

describe("docs/stores.md", function()
  it("lists what the embedded store has and lacks", function()
    local db, rows = plumage.open ":memory:", 0
    finally(function() db:close() end)
    local things = db:collection "things"
    for title, shared, lacking in system.read("docs/stores.md"):gmatch "\n| ([%a ]+)[^|\n]-| ([^|\n]+) | ([^|\n]+) |" do
      local use = USES[title:match "^(.-) ?$"]
      rows = rows + (use and 1 or 0)
      for name in (use and shared or ""):gmatch "%$%w+" do
        local ok, err = pcall(use, things, { [name] = 1 })
        assert(ok or err.name == "BadRequest" and not err.message:find "^Unknown", name)
      end
      for name in (use and lacking or ""):gmatch "%$%w+" do
        expect.raises("NotImplemented", name, use, things, { [name] = { a = 1 } })
      end
    end
    assert.equal(11, rows)
  end)
end)
