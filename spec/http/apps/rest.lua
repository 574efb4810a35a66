local errors = require "plumage.errors"
local http = require "plumage.http"
local plumage = require "plumage"
local visibility = require "plumage.values.visibility"

local app = http(plumage.app())

local function echo(method, id, data, params)
  return {
    method = method,
    id = id,
    data = data,
    query = params.query,
    route = params.route,
    provider = params.provider,
  }
end

local function echo_service()
  return {
    find = function(_, params) return echo("find", nil, nil, params) end,
    get = function(_, id, params) return echo("get", id, nil, params) end,
    create = function(_, data, params) return echo("create", nil, data, params) end,
    update = function(_, id, data, params) return echo("update", id, data, params) end,
    patch = function(_, id, data, params) return echo("patch", id, data, params) end,
    remove = function(_, id, params) return echo("remove", id, nil, params) end,
    shout = function(_, data, params) return echo("shout", nil, data, params) end,
    whisper = function() return { leaked = true } end,
  }
end

local hide = visibility.marker { password = visibility.HIDDEN }

local function user()
  local record = { name = "Ada", password = "hunter2" }
  hide(record)
  return record
end

app:use(function(req, _, next)
  req.feathers.from_middleware = "hello"
  if req.query.token then req.authentication = { token = req.query.token } end
  next()
end)
app:use("/admin", function() error(errors.Forbidden "No entry") end)
app:configure(http.rest())

app:use("echo", echo_service(), { methods = { "find", "get", "create", "update", "patch", "remove", "shout" } })
app:use("echo/special", { find = function() return { special = true } end })
app:use("admin", echo_service())
app:use("users/:userId/messages", echo_service())
app:use("params", {
  find = function(_, params)
    return { headers = params.headers, from = params.from_middleware, authentication = params.authentication }
  end,
})
app:use("results", {
  get = function(_, id)
    if id == "conflict" then error(errors.Conflict("Taken <b>", { field = "name", errors = { name = "taken" } })) end
    if id == "bug" then error "secret detail" end
    return ({ null = plumage.null, list = plumage.array(), text = "hi", user = user(), bad = { f = print } })[id]
  end,
})
app:use("custom-replies", echo_service())
app:service("custom-replies"):hooks {
  after = function(context)
    local query = context.params.query
    context.http.status, context.http.location = tonumber(query.status), query.location
    context.http.headers = { ["X-Note"] = query.note, ["Set-Cookie"] = { "a=1", "b=2" } }
    context.dispatch = query.dispatch and { dispatched = true }
  end,
}

local function before(req, _, next)
  req.feathers.query = { name = req.body.name, who = req.params.who }
  next()
end

local function after(_, res, next)
  res.data.after, res.data.hook = true, res.hook.method
  next()
end

app:use("around/:who", { before }, echo_service(), after)
app:use(
  "csv",
  { find = user },
  function(_, res) res:type("csv"):finish(res.data.name .. "," .. tostring(res.data.password)) end
)
app:get("/json-user", function(_, res) res:json { nested = { user() } } end)
app:get("/send-user", function(_, res) res:send(user()) end)
app:get("/hook-user", function(_, res) res:json(app:service("results"):get "user") end)

local plain = http(plumage.app())
plain:configure(http.rest(function(_, res)
  res:format { ["text/plain"] = function() res:finish("The method is " .. res.data.method) end }
end))
plain:use("echo", echo_service())
app:use("/plain", plain)

local strict = http(plumage.app())
strict:use(http.json { limit = 100 })
strict:configure(http.rest())
strict:use("echo", echo_service())
app:use("/strict", strict)

app:use(http.not_found())
app:use(http.error_handler())

return app
