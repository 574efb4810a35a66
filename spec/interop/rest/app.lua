-- The twin of the Feathers app in compare.js.
local errors = require "plumage.errors"
local http = require "plumage.http"
local plumage = require "plumage"

local app = http(plumage.app())
app:use(http.json())
app:use(http.urlencoded { extended = true })
app:configure(http.rest())

local function echo(method, id, data, params)
  return {
    method = method,
    id = id,
    data = data,
    query = params.query,
    route = params.route,
    provider = params.provider,
    note = params.headers["x-note"],
  }
end

local echo_service = {
  find = function(_, params) return echo("find", nil, nil, params) end,
  get = function(_, id, params) return echo("get", id, nil, params) end,
  create = function(_, data, params) return echo("create", nil, data, params) end,
  update = function(_, id, data, params) return echo("update", id, data, params) end,
  patch = function(_, id, data, params) return echo("patch", id, data, params) end,
  remove = function(_, id, params) return echo("remove", id, nil, params) end,
  shout = function(_, data, params) return echo("shout", nil, data, params) end,
}
app:use("echo", echo_service, { methods = { "find", "get", "create", "update", "patch", "remove", "shout" } })
app:use("users/:userId/messages", echo_service)

app:use("results", { create = function(_, data) return data.result end })
app:use("failures", { create = function(_, data) error(errors[data.name](data.message, data.data)) end })
app:use("custom-replies", { create = function() return { result = true } end })
app:service("custom-replies"):hooks {
  after = function(context)
    context.http, context.dispatch = context.data.http, context.data.dispatch
  end,
}
app:use("messages", plumage.service { paginate = { default = 2, max = 3 }, multi = { "create", "patch" } })

app:use(http.not_found())
app:use(http.error_handler())

return app
