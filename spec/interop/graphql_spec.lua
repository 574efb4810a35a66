local json = require "plumage.json"
local zoo = require "spec.support.graphql_zoo"

-- Where each error is. The wording is our own, and the order of validation errors is not specified.
local function places_of(response)
  local places = {}
  for index, entry in ipairs(response.errors or {}) do
    local locations = {}
    for place, location in ipairs(entry.locations or {}) do
      locations[place] = location.line .. ":" .. location.column
    end
    places[index] = table.concat(locations, " ") .. " at " .. table.concat(entry.path or {}, ".")
  end
  if response.data == nil then table.sort(places) end
  return places
end

local function keys_in(text)
  local keys = {}
  for key in text:gmatch '"([%w_]+)":' do
    keys[#keys + 1] = key
  end
  return keys
end

describe("graphql-js", function()
  local ask = zoo.open()

  it("builds from our introspection the schema that it builds from the SDL", function()
    local response = ask { query = zoo.ask_peer("--introspection-query", {}) }
    assert.is_nil(response.errors)
    local printed = json.decode(zoo.ask_peer("--client-schema", response.data))
    assert.equal(printed.own, printed.client)
    assert.matches("interface Animal implements Named", printed.client)
  end)

  describe("gives the same data, and errors at the same places, for", function()
    local requests, answers = zoo.requests(), nil
    lazy_setup(function() answers = json.decode(zoo.ask_peer("", requests)) end)

    for index, request in ipairs(requests) do
      it(index .. ": " .. request.query, function()
        local ours, theirs = ask(request), answers[index]
        assert.same(places_of(theirs), places_of(ours), ours.errors and ours.errors[1].message)
        assert.same(theirs.data, ours.data)
        -- The keys inside a JSON scalar have no order.
        if theirs.text and not request.query:find "echo" and not request.query:find "need" then
          assert.same(keys_in(theirs.text), keys_in(json.encode(ours.data)))
        end
      end)
    end
  end)
end)
