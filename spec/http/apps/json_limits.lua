-- Every way for a client's JSON to come in, under low limits, and a service with large results.
local graphql = require "plumage.graphql"
local http = require "plumage.http"
local plumage = require "plumage"

local app = http(plumage.app())
app:set("max_body_objects", 10)
app:set("max_body_keys", 5)
app:set("max_body_size", 2 * 1024 * 1024)
app:configure(http.rest())

app:use("sizes", { create = function(_, data) return { items = #data } end })

local function resolvers()
  return { Query = { one = function() return 1 end } }
end
app:use("graphql", graphql.service { schemas = "type Query { one: Int }", resolvers = resolvers })

local notes = app:use("notes", plumage.service { paginate = { default = 5000 }, multi = true }):service "notes"
local records = {}
for n = 1, 3000 do
  records[n] = { _id = n, text = ("x"):rep(500) }
end
notes.model:insert_many(records)

app:use(http.error_handler())

return app
