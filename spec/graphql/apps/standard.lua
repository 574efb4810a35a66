local errors = require "plumage.errors"
local graphql = require "plumage.graphql"
local http = require "plumage.http"
local plumage = require "plumage"

local app = http(plumage.app())
app:use(http.json())
app:configure(http.rest())
require("examples.graphql.app").use_services(app, plumage.open ":memory:", require "examples.graphql.data"(4))

local function echo(_, args) return args end

local function new_api()
  return graphql.service {
    schemas = [[
      type Query { echo(n: Int, flag: Boolean, text: String): JSON forbidden: Int paged: [Int] provider: String }
      type Mutation { echo(n: Int): JSON }]],
    resolvers = {
      Query = {
        echo = echo,
        forbidden = function() error(errors.Forbidden "Not yours") end,
        provider = function(_, _, content) return content.provider end,
        paged = function(_, _, content)
          content.pagination = { total = 2, limit = 1, skip = 0 }
          return { 1 }
        end,
      },
      Mutation = { echo = echo },
    },
  }
end

local api, read_only = new_api(), new_api()
app:use("graphql", api)
app:use("/api", graphql.middleware(api))
app:use("read-only", read_only, { methods = { "find" } })
app:use("/read-only-api", graphql.middleware(read_only))
app:use("/alone", graphql.middleware(new_api()))
app:use("/example", graphql.middleware(app:service "loaders"))

local function refuse(header)
  return function(context)
    if context.params.headers[header] then error(errors.NotAuthenticated "Log in") end
  end
end
app:service("graphql"):hooks { before = { all = refuse "x-refuse" } }
local function no_store(context) context.http.headers = { ["cache-control"] = "no-store" } end
app:service("graphql"):hooks { after = { all = no_store } }
app:hooks { before = { all = refuse "x-refuse-all" } }
app:use(http.not_found())
app:use(http.error_handler())
return app
