local expect = require "spec.support.expect"
local fields = require "plumage.records.fields"

local function places(name, record)
  local found = {}
  fields.each(
    record,
    fields.parse("spec", name)[1],
    function(_, key, relation, operator) found[#found + 1] = table.concat({ key, relation, operator }, " ") end
  )
  table.sort(found)
  return found
end

describe("finding a field", function()
  it("sees it nested, dotted, in part and through its parent", function()
    assert.same({ "max exact", "quota above" }, places("quota.max", { quota = { max = 1, used = 2 }, max = 3 }))
    assert.same(
      { "quota.max exact", "quota.max.day inside" },
      places("quota.max", { ["quota.max"] = 1, ["quota.max.day"] = 1, ["quota.maximum"] = 1, ["old.quota.max"] = 1 })
    )
  end)

  it("sees it in lists and behind positions", function()
    assert.same({ "items above", "n exact", "n exact" }, places("items.n", { items = { { n = 1 }, 5, { n = 2 } } }))
    for _, position in ipairs { "0", "007", "$", "$[]", "$[x]", "1.2" } do
      local key = "items." .. position
      assert.same({ key .. ".n exact" }, places("items.n", { [key .. ".n"] = 1, [key .. ".m"] = 1 }))
      assert.same({ key .. " above", "n exact" }, places("items.n", { [key] = { n = 1 } }))
    end
  end)

  it("counts a position in the name from 0", function()
    assert.same({ "2 exact", "items above" }, places("items.1", { items = { "a", "b" } }))
    assert.same({ "items.$[] exact", "items.01 exact" }, places("items.1", { ["items.$[]"] = 1, ["items.01"] = 1 }))
  end)

  it("sees it in operators, and at either end of a $rename", function()
    assert.same({ "a.b exact $inc" }, places("a.b", { ["$inc"] = { ["a.b"] = 1, b = 1 } }))
    assert.same(
      { "a above $push", "b exact $push" },
      places("a.b", { ["$push"] = { a = { ["$each"] = { { b = 1 } } } } })
    )
    assert.same(
      { "a.b exact $rename", "x exact $rename", "y above $rename" },
      places("a.b", { ["$rename"] = { ["a.b"] = "w", x = "a.b", y = "a", z = "b" } })
    )
  end)

  it("refuses a cycle, and what is no field name", function()
    local record = {}
    record["$set"] = record
    expect.raises("BadRequest", "", places, "a", record)
    for _, name in ipairs { "", "a..b", 5, { a = 1 } } do
      expect.raises("BadRequest", "discard takes field names", fields.parse, "discard", name)
    end
    expect.raises("BadRequest", "not 'nil'", fields.parse, "discard", "a", nil)
  end)
end)
