-- Where the versions of Lua differ. scripts/test-lua55 runs this on 5.5 too.
local plumage = require "plumage"
local system = require "spec.support.system"

describe("on this version of Lua", function()
  -- 5.5 refuses an assignment to a loop's variable.
  it("every module and example compiles", function()
    for path in system.check("find lua examples -name '*.lua'"):gmatch "[^\n]+" do
      assert(loadfile(path))
    end
  end)

  for _, mode in ipairs(_VERSION == "Lua 5.1" and { "restart" } or { "incremental", "generational" }) do
    it("fewer abandoned cursors stay open than a pool has connections, with the collector at " .. mode, function()
      local output, status = system.run_lua(([[
        local plumage = require "plumage"
        collectgarbage(%q)
        local heap, records = {}, {}
        for n = 1, 50000 do heap[n] = { n } end
        for n = 1, 3 do records[n] = { n = n } end
        local numbers = plumage.open(":memory:"):collection "numbers"
        numbers:insert_many(records)
        local open, most = setmetatable({}, { __mode = "k" }), 0
        for _ = 1, 300 do
          local cursor, count = numbers:find({}, { batchSize = 1 }), 0
          open[cursor] = cursor:next()
          for _ in pairs(open) do count = count + 1 end
          most = math.max(most, count)
        end
        io.write(most)
      ]]):format(mode))
      assert.equal(0, status, output)
      assert(tonumber(output) < 100, output)
    end)
  end

  it("integers and dates keep their 64 bits", function()
    local notes = plumage.service()
    local note = notes:get(notes:create({ size = 5000000000, at = plumage.date "2040-01-01" })._id)
    assert.same({ 5000000000, 2208988800000 }, { note.size, note.at.ms })
  end)
end)
