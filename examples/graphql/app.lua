-- Adds the example to an app: its records as services, and GraphQL under "services", "loaders" and "sql".
local graphql = require "plumage.graphql"
local plumage = require "plumage"
local schema = require "examples.graphql.schema"
local sql = require "examples.graphql.sql"

local example = {}

function example.use_services(app, db, data)
  for name, records in pairs(data) do
    db:collection(name):insert_many(records)
    app:use(name, plumage.service { model = db:collection(name) })
  end
  app:use("services", graphql.service { schemas = schema, resolvers = require "examples.graphql.services" })
  app:use("loaders", graphql.service { schemas = schema, resolvers = require "examples.graphql.loaders" })
end

function example.use_sql(app, dialect, execute_sql)
  app:use(
    "sql",
    graphql.service {
      schemas = schema,
      resolvers = sql.resolvers,
      sql_joins = sql.joins,
      dialect = dialect,
      execute_sql = execute_sql,
      max_rows = 5000, -- these drivers block the loop while the database joins and sorts
    }
  )
end

return example
