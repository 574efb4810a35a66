-- Throws damaged queries, variables and schemas at the engine, which must answer each with data or with errors.
-- PLUMAGE_FUZZ_SECONDS runs it for that long instead of a fixed count; PLUMAGE_FUZZ_SEED chooses the inputs.
local Schema = require "plumage.graphql.schema"
local core = require "plumage.core"
local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local system = require "spec.support.system"
local zoo = require "spec.support.graphql_zoo"

local SECONDS, SEED =
  tonumber(os.getenv "PLUMAGE_FUZZ_SECONDS" or ""), tonumber(os.getenv "PLUMAGE_FUZZ_SEED" or "") or 1

-- Park and Miller's generator, which gives both runtimes the same inputs.
local state
local function random(most)
  state = state * 16807 % 2147483647
  return math.floor(state % most) + 1
end

local function pick(list) return list[random(#list)] end

local ODD_TOKENS =
  { "\0", "\255", "\239\187\191", '"', '"""', "\\", "\\u{", "1e999", "-0", "99999999999999999999", "#" }
local ODD_VALUES =
  { 0, -1, 0.5, 2 ^ 31, 1 / 0, 0 / 0, "", "CALM", "\255", true, false, plumage.null, plumage.date(0), print }
local KEYS = { "a", "b", "f", "l", "m", "on", "s", "to", "any", "range", "names", "mood", "é", 1, 3 }

local function tokens_of(text)
  local tokens = {}
  for word, symbol in text:gmatch "([%w_$@.]*)([^%w_$@.]?)" do
    if word ~= "" then tokens[#tokens + 1] = word end
    if symbol:find "%S" then tokens[#tokens + 1] = symbol end
  end
  return tokens
end

local function mutate(tokens, donors)
  tokens = plumage.copy(tokens)
  for _ = 1, random(3) do
    local at, donor, way = random(#tokens + 1), pick(donors), random(8)
    if way == 1 then
      table.remove(tokens, math.min(at, #tokens))
    elseif way == 2 then
      table.insert(tokens, at, pick(ODD_TOKENS))
    elseif way == 3 then
      local first = random(#donor + 1)
      table.insert(
        tokens,
        at,
        (" " .. table.concat(donor, " ", first, math.min(#donor, first + 5))):rep(pick { 1, 1, 2, 70 })
      )
    elseif way == 4 then
      tokens[#tokens + 1] = table.concat(donor, " "):match "fragment .*" or ""
    else
      -- A name for a name mostly still parses, and so reaches the later stages.
      local word = pick(donor[1] and donor or ODD_TOKENS)
      if (tokens[at] or ""):find "^%w" and word:find "^%w" then tokens[at] = word end
    end
  end
  return (table.concat(tokens, " "):gsub('" " "', '"""'))
end

local function any_value(depth)
  if depth > 3 or random(2) == 1 then return pick(ODD_VALUES) end
  local value, is_list = {}, random(2) == 1
  for index = 1, random(4) - 1 do
    value[is_list and index or pick(KEYS)] = any_value(depth + 1)
  end
  return value
end

local function repeatedly(count, share, attempt)
  state = SEED % 2147483646 + 1
  local deadline, round = SECONDS and core.clock() + SECONDS * share, 0
  while deadline and core.clock() < deadline or not deadline and round < count do
    round = round + 1
    attempt(("seed %d, round %d"):format(SEED, round))
  end
end

describe("GraphQL, given damaged input,", function()
  it("answers every request with data or errors, and logs nothing", function()
    local ask, requests, donors, with_data = zoo.open(), zoo.requests(), {}, 0
    for index, request in ipairs(requests) do
      donors[index] = tokens_of(request.query)
    end
    local function attempt(label)
      local index = random(#requests)
      local request = plumage.copy(requests[index])
      if not request.variables or random(2) == 1 then request.query = mutate(donors[index], donors) end
      for _ = 1, request.variables and random(3) - 1 or 0 do
        request.variables[pick(KEYS)] = any_value(1)
      end
      local ok, problem = pcall(function()
        local response = ask(request)
        if not (response.errors or type(response.data) == "table") then error "neither data nor errors" end
        if core.json_encode(response, nil, true):find "Internal server error" then error "an internal error" end
        with_data = with_data + (response.data and 1 or 0)
      end)
      if not ok then error(("%s: %s\n%q"):format(label, tostring(problem), request.query)) end
    end
    assert.equal("", expect.log_of(function() repeatedly(4000, 0.8, attempt) end))
    assert.is_true(with_data > 0)
  end)

  it("builds a schema that can describe itself, or says what is wrong with it", function()
    local sdl = system.read("spec/interop/graphql/schema.graphql"):gsub('""".-"""', ""):gsub('\\"', "")
    local tokens = tokens_of(sdl)
    repeatedly(150, 0.2, function(label)
      local damaged = mutate(tokens, { tokens })
      local ok, outcome = pcall(Schema.new, damaged, {})
      if not ok then return assert(errors.is(outcome, "BadRequest"), ("%s: %s\n%s"):format(label, outcome, damaged)) end
      local engine = require("plumage.graphql.engine").new(outcome, {})
      local query = "{ __schema { types { name fields { args { defaultValue } } inputFields { defaultValue } } } }"
      local response = engine:execute { query = query, content = {} }
      assert(not response.errors, label .. ": " .. json.encode(response.errors))
    end)
  end)
end)
