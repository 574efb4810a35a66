-- plumage.lua JOB URI SECONDS: prints microseconds a query as JSON. feathers.js does the same work.
local core = require "plumage.core"
local example = require "examples.graphql.app"
local json = require "plumage.json"
local plumage = require "plumage"

local file = assert(io.open(arg[1]))
local job, db, seconds = json.decode(file:read "*a"), plumage.open(arg[2]), tonumber(arg[3])
file:close()

local app = plumage.app()
for name in pairs(job.data) do
  db:collection(name):drop()
end
example.use_services(app, db, job.data)
db:collection("posts"):create_index { authorId = 1 }
db:collection("comments"):create_index { postId = 1 }

local api = app:service "loaders"
local function ask()
  return json.encode(api:create({ query = job.query, variables = job.variables }, { provider = "rest" }))
end

-- The first pass warms up.
local each
for _ = 1, 2 do
  local started, count = core.clock(), 0
  repeat
    ask()
    count = count + 1
  until core.clock() - started > seconds
  each = (core.clock() - started) / count
end
print(json.encode { query = each * 1e6, answer = ask() })
