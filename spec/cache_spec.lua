local cache = require "plumage.cache"
local expect = require "spec.support.expect"
local plumage = require "plumage"

describe("plumage.cache", function()
  it("forgets the entry that was used longest ago", function()
    local map = cache { max = 2 }
    map:set("a", 1)
    map:set("b", 2)
    map:get "a"
    map:set("c", 3)
    assert.same({ 1, nil, 3 }, { map:get "a", map:get "b", map:get "c" })
    map:set("a", false)
    map:set("d", 4)
    assert.same({ false, nil, 4 }, { map:get "a", map:get "c", map:get "d" })
  end)

  it("frees a place on delete, on setting nil and on clear", function()
    local map = cache { max = 2 }
    map:set("a", 1)
    map:set("b", 2)
    map:delete "b"
    map:delete "never set"
    map:set("c", 3)
    map:set("c", nil)
    map:set("d", 4)
    assert.same({ 1, nil, nil, 4 }, { map:get "a", map:get "b", map:get "c", map:get "d" })
    map:clear()
    assert.is_nil(map:get "a")
    assert.is_nil(map:get(nil))
  end)

  it("keys ObjectIds, dates and lists by value", function()
    local map, id = cache(), plumage.object_id()
    map:set(id, "id")
    map:set(plumage.date(5), "date")
    map:set({ 1, "a" }, "list")
    assert.equal("id", map:get(plumage.object_id(tostring(id))))
    assert.equal("date", map:get(plumage.date(5)))
    assert.equal("list", map:get { 1, "a" })
    assert.is_nil(map:get(5))
  end)

  it("holds 1,000 entries unless told otherwise", function()
    local bounded, endless = cache(), cache { max = math.huge }
    for key = 1, 1001 do
      bounded:set(key, key)
      endless:set(key, key)
    end
    assert.same({ nil, 2, 1 }, { bounded:get(1), bounded:get(2), endless:get(1) })
  end)

  it("refuses bad options and a nil key", function()
    expect.raises("BadRequest", "did you mean 'max'", cache, { mx = 1 })
    expect.raises("BadRequest", "at least 1", cache, { max = 0 })
    expect.raises("BadRequest", "cannot be nil", function() cache():set(nil, 1) end)
  end)
end)
