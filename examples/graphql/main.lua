-- Asks one query in three ways, and counts what each costs. From the project's root, with lua-dbi-sqlite3 installed:
--
--   scripts/lua examples/graphql/main.lua ['{ findRole { name users { email } } }']
local DBI = require "DBI"
local database = require "examples.graphql.sql_database"
local example = require "examples.graphql.app"
local json = require "plumage.json"
local plumage = require "plumage"

local query = arg[1]
  or [[{
  findUser(query: { __sort: { lastName: 1, _id: -1 }, __limit: 2 }) {
    fullName
    role { name }
    posts(query: { draft: false }) { title comments { body author { fullName } } }
  }
}]]

local app, data, cost = plumage.app(), require "examples.graphql.data"(12), 0
local execute_sql = database.dbi_executor(assert(DBI.Connect("SQLite3", ":memory:")))
database.fill(execute_sql, data)

example.use_services(app, plumage.open ":memory:", data)
for name in pairs(data) do
  app:service(name):hooks { before = { find = function() cost = cost + 1 end } }
end
example.use_sql(app, "sqlite3", function(statement, values)
  cost = cost + 1
  return execute_sql(statement, values)
end)

local first
for _, way in ipairs { "services", "loaders", "sql" } do
  cost = 0
  local answer = json.encode(app:service(way):create { query = query })
  if not first then print(answer) end
  first = first or answer
  print(("%-8s  database calls: %2d  %s"):format(way, cost, answer == first and "that answer" or answer))
end
