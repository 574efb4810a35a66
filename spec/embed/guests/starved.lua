-- Fails each allocation of the main calls in turn: once only, and from then on. Each time the call must raise an
-- error that says so, or else give the right answer; and afterwards it must work as before.
-- luacheck: read globals starve
local _, folder = ...

-- Lua 5.4 asks again after an emergency collection, so one failure takes two refusals.
local ONCE, FROM_THEN_ON = 2, 1e9

-- Compiling takes thousands of allocations, which are Lua's own.
local LOADING_STRIDE = 13

local function is_about_memory(problem) return tostring(problem):find "not enough memory" end

-- Loading goes on from the modules that have loaded.
local function load_starved(name)
  for grant = 0, math.huge, LOADING_STRIDE do
    local _, ok, result = starve(grant, FROM_THEN_ON, function() return require(name) end)
    if ok then return result end
    assert(is_about_memory(result), result)
  end
end

local plumage = load_starved "plumage"
local bson, json = load_starved "plumage.bson", load_starved "plumage.json"
local querystring, schema = load_starved "plumage.querystring", load_starved "plumage.schema"
plumage.set_logger(function() end)

local function check(name, expected, body)
  local function verify(when, ok, result)
    local text = ok and json.encode(result) or tostring(result)
    if text ~= expected then error(("%s, %s: expected %s, but got %s"):format(name, when, expected, text), 0) end
  end
  local failures = 0
  for _, refuse in ipairs { FROM_THEN_ON, ONCE } do
    for grant = 0, math.huge do
      local when = ("allocation %d%s"):format(grant + 1, refuse == ONCE and "" or " and on")
      local refused, ok, result = starve(grant, refuse, body)
      if ok or not is_about_memory(result) then verify("failing " .. when, ok, result) end
      if refused == 0 then break end
      failures = failures + (ok and 0 or 1)
      plumage.run()
      verify("after " .. when, pcall(body))
    end
  end
  assert(failures > 0, name .. " never failed")
  print(name, failures)
end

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
  local model = plumage.open(place, { durable = false }):collection "records"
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
