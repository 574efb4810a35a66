-- Small GraphQL services, for specs.
local graphql = require "plumage.graphql"
local plumage = require "plumage"

local support = {}

-- Returns the service, and its app.
function support.serve(settings, app)
  app = app or plumage.app()
  return app:use("graphql", graphql.service(settings)):service "graphql", app
end

-- Asks as a client does, and returns the data as JSON.
function support.ask(service, query, variables, params)
  local result = service:create({ query = query, variables = variables }, params or { provider = "rest" })
  return require("plumage.json").encode(result)
end

return support
