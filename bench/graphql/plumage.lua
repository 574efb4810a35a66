-- plumage.lua JOB URI SECONDS: prints microseconds a query as JSON. feathers.js does the same work.
local core = require "plumage.core"
local example = require "examples.graphql.app"
local graphql = require "plumage.graphql"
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

-- The same resolvers, but each waits for its own load.
local function waiting(_, options)
  function options.defer_load(loader, key) return loader:load(key) end
  return require "examples.graphql.loaders"(app, options)
end
app:use("waiting", graphql.service { schemas = job.schema, resolvers = waiting })

local function ask(path)
  return json.encode(app:service(path):create({ query = job.query, variables = job.variables }, { provider = "rest" }))
end

local function time(path)
  for _ = 1, seconds * 100 do
    ask(path)
  end
  local started, count = core.clock(), 0
  repeat
    ask(path)
    count = count + 1
  until core.clock() - started > seconds
  return (core.clock() - started) / count * 1e6
end

assert(ask "loaders" == ask "waiting")
print(json.encode { deferred = time "loaders", waiting = time "waiting", answer = ask "loaders" })
