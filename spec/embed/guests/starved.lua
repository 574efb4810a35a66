-- Values, schemas, services and stores, called while allocations fail.
-- luacheck: read globals include
local _, folder = ...
local starving = include "starving"
local check = starving.check

local plumage = starving.require("plumage", 13)
local bson, json = starving.require "plumage.bson", starving.require "plumage.json"
local querystring, schema = starving.require "plumage.querystring", starving.require "plumage.schema"
plumage.set_logger(function() end)

local TEXT = '{"_id":1,"$sort":{"b":1,"a":-1},"list":["a\\n",2.5,null,[]]}'
check("JSON", TEXT, function() return json.decode(json.encode(json.decode(TEXT))) end)
check(
  "BSON",
  '{"at":"1970-01-01T00:00:00.000Z","list":[1]}',
  function() return bson.decode(bson.encode { at = plumage.date(0), list = { 1 } }) end
)
check("query string", '{"a":{"b":["1","é"]}}', function() return querystring.parse "a[b][]=1&a[b][]=%C3%A9" end)
check("schema", '[{"n":1,"s":"a"},"pattern"]', function()
  local rules = { type = "object", properties = { n = { default = 1 }, s = { type = "string", pattern = "^a" } } }
  local validate = schema.compile(rules, { use_defaults = true })
  return { select(2, validate { s = "a" }), select(2, validate { s = "b" })[1].keyword }
end)

local function new_service(place)
  local app = plumage.app()
  -- A task whose wake-up is lost for lack of memory goes on when its wait for the lock times out.
  local model = plumage.open(place, { durable = false, lock_timeout = 0.5 }):collection "records"
  app:use("records", plumage.service { model = model, multi = true, paginate = { default = 2 } })
  local service = app:service "records"
  service:hooks {
    around = { all = function(_, next) next() end },
    before = { create = function(context) context.data.seen = true end },
    error = { all = function() end },
  }
  service:on("created", function() end)
  return service
end

check("opening", '{"_id":1,"seen":true}', function() return new_service(":memory:"):create { _id = 1 } end)

local function six_methods(service)
  service:remove(plumage.null)
  service:create { _id = 1, n = 1 }
  service:update(1, { n = 2 })
  service:patch(1, { ["$inc"] = { n = 1 } })
  return { service:get(1).n, service:find({ query = { n = { ["$gt"] = 0 }, ["$sort"] = { n = 1 } } }).total }
end

local STAGES = json.decode [[ [
  { "$unionWith": "absent" },
  { "$graphLookup": { "from": "records", "startWith": 3, "connectFromField": "n", "connectToField": "n", "as": "g" } },
  { "$setWindowFields": { "partitionBy": { "$abs": "$n" }, "sortBy": { "n": 1 },
    "output": { "w": { "$max": "$n", "window": { "range": [-1, 0] } } } } },
  { "$facet": {
    "all": [{ "$bucketAuto": { "groupBy": "$w", "buckets": 1, "granularity": "R5" } }, { "$unset": "_id" }],
    "one": [{ "$sample": { "size": 1 } }, { "$group": { "_id": 0, "n": { "$maxN": { "input": "$w", "n": 1 } } } },
      { "$unset": "_id" }] } },
  { "$set": { "_id": 1 } },
  { "$merge": "merged" }
] ]]

for name, place in plumage.pairs { memory = ":memory:", file = folder .. "/starved.db" } do
  local service = new_service(place)
  local model = service.model
  check("six methods, " .. name, "[3,1]", function() return six_methods(service) end)
  check("a refusal, " .. name, '"Conflict"', function()
    local _, problem = pcall(service.create, service, { _id = 1 })
    return type(problem) == "table" and problem.name or error(problem, 0)
  end)
  check(
    "a cursor, " .. name,
    '[{"_id":null,"sum":3}]',
    function() return model:aggregate({ { ["$group"] = { _id = plumage.null, sum = { ["$sum"] = "$n" } } } }):all() end
  )
  check("money and time, " .. name, '[{"hour":9,"price":"4.50"}]', function()
    local hour = { ["$hour"] = { date = plumage.date(0), timezone = "Asia/Tokyo" } }
    local price = { ["$toString"] = { ["$multiply"] = { "$n", { ["$toDecimal"] = "1.50" } } } }
    return model:aggregate({ { ["$replaceWith"] = { hour = hour, price = price } } }):all()
  end)
  check("stages, " .. name, '[{"_id":1,"all":[{"count":1}],"one":[{"n":[3]}]}]', function()
    model:aggregate(STAGES):all()
    return model.db:collection("merged"):find():all()
  end)
  check("a collection's calls, " .. name, '[2,{"_id":1,"a":1,"b":1},"a_1",1]', function()
    local spare = model.db:collection "spare"
    spare:drop()
    spare:create_index { a = 1 }
    local ok, problem = pcall(spare.bulk_write, spare, {
      { insertOne = { document = { _id = 1, a = 1 } } },
      { insertOne = { document = { _id = 1 } } },
      { updateOne = { filter = { _id = 2 }, update = { ["$set"] = { a = 2 } }, upsert = true } },
    }, { ordered = false })
    if ok or problem.name ~= "Conflict" then error(problem, 0) end
    local found = spare:find_one_and_update({ a = 1 }, { { ["$set"] = { b = "$a" } } }, { returnDocument = "after" })
    local index = spare:find({ a = 1 }):explain().index
    spare:drop_index(index)
    return {
      problem.write_errors[1].index,
      found,
      index,
      #spare:rename("renamed", { dropTarget = true }):list_indexes(),
    }
  end)
  local function move()
    return model.db:transaction(function()
      service:patch(1, { n = 4 })
      return service:patch(1, { ["$inc"] = { n = -1 } }).n
    end)
  end
  check("a transaction, " .. name, "[3,3]", function() return { service:get(1).n, move() } end)
  check("tasks, " .. name, "[3,3]", function()
    local first = plumage.spawn(move)
    local second = plumage.spawn(function()
      plumage.sleep(0)
      return service:patch(1, { seen = true }).n
    end)
    return { first:wait(), second:wait() }
  end)
end
