-- plumage.lua URI SECONDS: prints microseconds a call as JSON. feathers.js and bare_mongoc.c do the same work.
local core = require "plumage.core"
local json = require "plumage.json"
local plumage = require "plumage"

local RECORDS, ROOMS = 10000, 50
local uri, seconds = arg[1], tonumber(arg[2])

local function record(n)
  local score = n * 7919 % 10007
  return { text = "Message number " .. n, room = n % ROOMS, score = score, read = false, tags = { "a", "b" } }
end

local model = plumage.open(uri):collection "messages"
model:drop()
local seeds = {}
for n = 1, RECORDS do
  seeds[n] = record(n)
  seeds[n]._id = n
end
model:insert_many(seeds)
seeds = nil -- luacheck: ignore 311

local app = plumage.app()
app:use("messages", plumage.service { model = model, paginate = { default = 20, max = 50 } })
local messages, calls = app:service "messages", 0
messages:hooks {
  around = {
    all = function(_, next)
      calls = calls + 1
      next()
    end,
  },
  before = {
    all = {
      function(context) context.params.user = context.params.user or "guest" end,
      function(context) assert(context.params.user ~= "banned") end,
    },
  },
  after = {
    all = {
      function(context) context.result.seen = true end,
      function(context) context.result.secret = nil end,
    },
  },
}

-- The first pass warms up.
local function time(body)
  local count, elapsed = 0, 0
  for _ = 1, 2 do
    local started, first = core.clock(), count
    repeat
      for _ = 1, 10 do
        count = count + 1
        body(count)
      end
      elapsed = core.clock() - started
    until elapsed > seconds
    elapsed = elapsed / (count - first)
  end
  return elapsed * 1e6
end

local function page(n) return messages:find { query = { room = n % ROOMS, ["$sort"] = { score = -1 } } } end

local function summary(found) return { found.total, #found.data, found.data[1].score, found.data[20].score } end

local result = { answer = { messages:get(42).text, summary(page(7)), messages:patch(42, { score = 1 }).score } }
result.get = time(function(n) return messages:get(n * 31 % RECORDS + 1) end)
if uri == ":memory:" then result.page = time(page) end
result.patch = time(function(n) return messages:patch(n * 31 % RECORDS + 1, { text = "Edit " .. n }) end)
result.create = time(function(n) return messages:create(record(n)) end)
model:delete_many { _id = { ["$type"] = "objectId" } }
model:create_index(plumage.ordered("room", 1, "score", -1))
result.indexed_page = time(page)
result.answer[4] = summary(page(7))
print(json.encode(result))
