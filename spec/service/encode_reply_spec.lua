local core = require "plumage.core"
local encode_reply = require "plumage.service.encode_reply"
local expect = require "spec.support.expect"
local plumage = require "plumage"

local LARGE = ("\n"):rep(300000)

local function list(count, make)
  local items = {}
  for n = 1, count do
    items[n] = make(n)
  end
  return items
end

local function note(n) return { _id = n, text = ("x"):rep(n % 200), tags = plumage.array {}, done = plumage.null } end

describe("encode_reply", function()
  it("writes in slices just what one step would", function()
    local cases = {
      LARGE,
      list(200000, function(n) return n % 3 > 0 and n / 2 end),
      { total = 1, data = list(9000, note), skip = 0 },
      list(9, function(n) return n % 4 == 0 and { a = LARGE, _id = n, z = {} } or note(n) end),
      { { { { { { { { LARGE, LARGE }, false } } } } } } },
    }
    for index, value in ipairs(cases) do
      assert.is_true(core.json_encode(value) == encode_reply(value), "case " .. index)
    end
  end)

  it("names the whole path of what JSON cannot hold", function()
    local page = { data = list(9000, note) }
    page.data[8000].text = print
    local _, expected = pcall(core.json_encode, page)
    expect.raises("BadRequest", expected.message:match "value.data%S+", encode_reply, page)
  end)

  it("lets other tasks run", function()
    local notes, other_ran = list(50000, note), false
    local encoding = plumage.spawn(function() return encode_reply(notes) and other_ran end)
    other_ran = true
    assert.is_true(encoding:wait())
  end)
end)
