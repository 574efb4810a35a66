-- Mutates JSON as a tree. Changing bytes mostly breaks the syntax, and so seldom reaches what lies behind the parser.
local json = require "plumage.json"
local outcome = require "spec.fuzz.outcome"
local plumage = require "plumage"
local values = require "plumage.values"

local mutation = {}

local EDGES = json.decode [=[[
  null, true, false, 0, -0.0, 1, -1, 2, 0.5, -1.5, 20, 100, -100, 2147483647, -2147483648, 2147483648, 4294967296,
  9007199254740993, 9223372036854775807, -9223372036854775808, 1e308, -1e308, 5e-324, 1e19,
  "", ".", "$", "$$", "a\u0000b", "é😀", [], {}, [[]], [null], [{}]
]]=]

local function pick(list) return list[math.random(#list)] end

-- Each place is a table and a key in it.
local function add_places(places, value)
  if type(value) ~= "table" then return places end
  for _, key in ipairs(values.keys(value)) do
    places[#places + 1] = { value, key }
    add_places(places, value[key])
  end
  return places
end

local function put(parent, key, value)
  if values.is_array(parent) then
    table.insert(parent, math.random(#parent + 1), value)
  else
    parent[key] = value
  end
end

local function take(parent, key)
  if values.is_array(parent) then return table.remove(parent, key) end
  local value = parent[key]
  parent[key] = nil
  return value
end

-- A target's `mutate`, which draws its keys and values from the seeds and from `words`.
function mutation.of_json(seeds, words)
  local members, keys, key_is_known = {}, {}, {}
  for _, seed in ipairs(seeds) do
    add_places(members, json.decode(seed))
  end
  for _, word in ipairs(words or {}) do
    members[#members + 1] = { { [word] = word }, word }
  end
  for _, member in ipairs(members) do
    local key = tostring(member[2])
    if not key_is_known[key] then
      keys[#keys + 1], key_is_known[key] = key, true
    end
  end

  local function any_member(from)
    local member = pick(from)
    return tostring(member[2]), values.copy(member[1][member[2]])
  end
  local changes = {
    function(parent, key) parent[key] = values.copy(pick(EDGES)) end,
    function(parent, key) parent[key] = select(2, any_member(members)) end,
    function(parent, key, places) parent[key] = select(2, any_member(places)) end,
    function(parent, key) parent[key] = { [pick(keys)] = parent[key] } end,
    function(parent, key) parent[key] = plumage.array { parent[key] } end,
    function(parent, key) put(parent, pick(keys), take(parent, key)) end,
    function(parent) put(parent, any_member(members)) end,
    take,
  }

  return function(input, seed)
    math.randomseed(seed)
    local root = math.random(5) > 1 and outcome.of(json.decode, input)
    local places = add_places({}, root)
    if not places[1] then return nil end
    local place = pick(places)
    pick(changes)(place[1], place[2], places)
    return (outcome.of(json.encode, root))
  end
end

return mutation
