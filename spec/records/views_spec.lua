local json = require "plumage.json"
local support = require "spec.support.hooks"
local views = require "plumage.records.views"
local visibility = require "plumage.values.visibility"

describe("views.narrow", function()
  local ADA = '{"_id":1,"name":"Ada","pin":"1"}'
  local BOTH = "[" .. ADA .. ',{"_id":2,"name":"Bo","pin":"2"}]'
  local function page(list) return '{"data":' .. list .. ',"total":2}' end

  -- Each row has a result, what clients get instead, and how the result then looks if that differs.
  for name, row in pairs {
    ["hides what is left out"] = { ADA, '{"_id":1,"name":"Ada"}' },
    ["masks what is changed"] = { ADA, '{"_id":1,"name":"Ada","pin":"*"}' },
    ["adds nothing"] = { ADA, '{"_id":1,"more":true}', '{"_id":1}' },
    ["looks inside"] = { '{"a":{"b":[{"c":1,"d":2}]},"e":[1,2]}', '{"a":{"b":[{"c":1}]},"e":[2]}' },
    ["looks into an envelope"] = { ADA, '{"name":"ok","user":{"_id":1,"name":"Ada"}}', '{"_id":1,"name":"Ada"}' },
    ["hides all for something unrelated"] = { ADA, '{"ok":true}', "{}" },
    ["learns nothing from text"] = { ADA, '"done"', ADA },
    ["matches records by id"] = { BOTH, '[{"_id":2,"name":"Bo"},{"_id":1}]', '[{"_id":1},{"_id":2,"name":"Bo"}]' },
    ["matches records without ids by place"] = { BOTH, '[{"name":"Ada"},{"name":"Bo"}]' },
    ["hides a record that is left out"] = { BOTH, '[{"_id":2}]', '[{},{"_id":2}]' },
    ["keeps a page's counts"] = { page(BOTH), '[{"_id":1},{"_id":2}]', page '[{"_id":1},{"_id":2}]' },
  } do
    it(name, function()
      local result = json.decode(row[1])
      local narrowed = views.narrow(result, json.decode(row[2]), "find")
      assert.equal(row[3] or row[2], support.sent(narrowed))
      assert.equal(row[1], json.encode(narrowed))
      assert.equal(row[1], support.sent(result))
    end)
  end

  it("hides what is marked as hidden in the shown record, and keeps earlier marks", function()
    local result, shown = json.decode(ADA), json.decode(ADA)
    visibility.marker { name = visibility.HIDDEN }(result)
    visibility.marker { pin = visibility.HIDDEN }(shown)
    assert.equal('{"_id":1}', support.sent(views.narrow(result, shown)))
  end)
end)
