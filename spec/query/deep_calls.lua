-- The calls that need the most stack, each at the limits. Every one must succeed.
local plumage = require "plumage"

local function nest(levels, wrap, value)
  for _ = 1, levels do
    value = wrap(value)
  end
  return value
end

local function in_object(value) return { a = value } end
local function path_of(parts) return ("a."):rep(parts - 1) .. "a" end

local NESTED_GROUPS = ("("):rep(240) .. "x" .. (")"):rep(240)
local DEEP = nest(240, in_object, 1)

local function one(things, filter) assert(things:count_documents(filter) == 1) end
local function run(things, stages) assert(#things:aggregate(stages):all() == 1) end
local function sum_of(levels)
  return nest(levels, function(inner) return { ["$abs"] = inner } end, "$n")
end

local calls = {}

function calls.nested_groups(things) one(things, { text = { ["$regex"] = NESTED_GROUPS } }) end

function calls.stored_pattern(things)
  one(things, { ["$expr"] = { ["$regexMatch"] = { input = "$text", regex = "$pattern" } } })
end

function calls.chained_groups(things)
  local groups = {}
  for number = 1, 900 do
    groups[number] = ("((?%d))"):format(number + 1)
  end
  one(things, { text = { ["$regex"] = "(?<=(?1))|x(?(DEFINE)" .. table.concat(groups) .. "(x))" } })
end

function calls.filters(things)
  one(things, nest(120, function(inner) return { ["$or"] = { inner } } end, { n = 1 }))
  one(things, { n = nest(240, function(inner) return { ["$not"] = inner } end, { ["$eq"] = 1 }) })
  one(things, { [path_of(241)] = 1 })
  one(things, { a = DEEP })
end

function calls.expressions(things)
  one(things, { ["$expr"] = sum_of(240) })
  one(things, { ["$expr"] = { ["$eq"] = { "$" .. path_of(200), "$" .. path_of(200) } } })
  local deepened = { input = { ["$range"] = { 0, 240 } }, initialValue = 1, ["in"] = { a = "$$value" } }
  one(things, { ["$expr"] = { ["$eq"] = { { ["$reduce"] = deepened }, "$a" } } })
end

function calls.updates(things)
  assert(things:update_one({}, { ["$max"] = { [path_of(241)] = 1 } }).matched_count == 1)
  assert(things:update_one({}, { ["$unset"] = { [path_of(240) .. ".b"] = 1 } }).matched_count == 1)
  assert(things:update_one({}, { ["$rename"] = { [path_of(240) .. ".b"] = path_of(240) .. ".c" } }).matched_count == 1)
  assert(things:replace_one({}, things:find_one()).matched_count == 1)
end

function calls.projections_and_sorts(things)
  assert(things:find_one({}, { projection = { [path_of(200)] = 1 }, sort = { [path_of(200)] = 1 } }).a)
  assert(things:find_one({}, { projection = { [path_of(200)] = "$n" }, sort = { a = 1 } }).a)
  assert(things:find_one({}, { projection = { [path_of(200)] = 0 } }).a)
  assert(#things:distinct(path_of(200)) == 1 and #things:distinct "a" == 1)
end

function calls.indexes(things)
  local lists = things.db:collection "lists"
  lists:create_index { [path_of(120)] = 1 }
  lists:insert_one(nest(120, function(inner) return { a = { inner } } end, 1))
  assert(lists:delete_one({}).deleted_count == 1)
  things:create_index { a = 1 }
  things:create_index { [path_of(200)] = 1 }
  assert(things:update_one({ a = DEEP }, { ["$set"] = { changed = true } }).matched_count == 1)
end

function calls.text_search(things)
  local texts = things.db:collection "texts"
  texts:create_index { ["$**"] = "text" }
  texts:insert_one(nest(240, in_object, "deep words"))
  one(texts, nest(120, function(inner) return { ["$and"] = { inner } } end, { ["$text"] = { ["$search"] = '"deep"' } }))
end

function calls.pipelines(things)
  local deepest =
    { { ["$limit"] = 1 }, { ["$match"] = { ["$expr"] = sum_of(170), text = { ["$regex"] = NESTED_GROUPS } } } }
  local stages = nest(
    20,
    function(inner)
      return { { ["$lookup"] = { from = "things", as = "joined", pipeline = inner } }, { ["$project"] = { n = 1 } } }
    end,
    deepest
  )
  for _ = 1, 950 do
    stages[#stages + 1] = { ["$lookup"] = { from = "none", as = "joined", pipeline = {} } }
  end
  run(things, stages)
end

-- Makes every call on a new database at `place`, and returns how many there were.
return function(place)
  local db = plumage.open(place, { max_depth = 250 })
  local things, count = db:collection "things", 0
  things:insert_one { _id = 1, n = 1, text = "x", pattern = NESTED_GROUPS, a = DEEP }
  for name, call in plumage.pairs(calls) do
    io.stderr:write(name, "\n") -- so that a crash shows which it was
    call(things)
    count = count + 1
  end
  db:close()
  return count
end
