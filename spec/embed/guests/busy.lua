-- Keeps the worker pool busy on a file of its own, on a file that all states share, in memory and on MongoDB. Then it
-- leaves everything open and under way, for lua_close.
local number, folder, mongodb = ...
local plumage = require "plumage"

local TASKS, ROUNDS = 6, 10

plumage.set_logger(function(_, message) print(message) end)
plumage.configure_pool { threads = 2 + number }

local app = plumage.app()
local places = { own = ("%s/%d.db"):format(folder, number), shared = folder .. "/shared.db", memory = ":memory:" }
places.mongodb = mongodb
for name, place in pairs(places) do
  local model = plumage.open(place, { durable = false, lock_timeout = 120 }):collection "records"
  app:use(name, plumage.service { model = model, multi = true, operators = { "$regex" } })
end

local function work(service, worker)
  for round = 1, ROUNDS do
    local record = service:create { state = number, worker = worker, text = "round " .. round, count = 0 }
    service.model.db:transaction(function() service:patch(record._id, { ["$inc"] = { count = 1 } }) end)
    assert(service:get(record._id).count == 1)
    assert(#service:find { query = { state = number, worker = worker, text = { ["$regex"] = "^r" } } } == round)
    local cursor = service.model:find({ state = number, worker = worker }, { batchSize = 3 })
    assert(cursor:next() and #cursor:all() == round - 1)
  end
end

local tasks = {}
for name in pairs(places) do
  for worker = 1, TASKS do
    tasks[#tasks + 1] = plumage.spawn(work, app:service(name), worker)
  end
end
for _, task in ipairs(tasks) do
  task:wait()
end
assert(app:service("own").model:count_documents() == TASKS * ROUNDS)
assert(app:service("memory").model:count_documents() == TASKS * ROUNDS)
assert(require("plumage.task").limits.threads == 2 + number)

for _, name in ipairs { "own", "memory", mongodb and "mongodb" } do
  local service = app:service(name)
  app:set(name, service.model:find({}, { batchSize = 1 }):iter())
  app:get(name)()
  plumage.spawn(service.model.db.transaction, service.model.db, function()
    service:create { unfinished = true }
    plumage.sleep(3600)
  end)
  plumage.spawn(service.create, service, { waiting = true })
end
for worker = 1, TASKS do
  plumage.spawn(work, app:service "shared", -worker)
end
if package.preload["plumage.core.server"] then require "plumage.http"(plumage.app()):listen(0) end
plumage.poll(0)
print "done"
