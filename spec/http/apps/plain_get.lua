local errors = require "plumage.errors"
local http = require "plumage.http"
local plumage = require "plumage"
local visibility = require "plumage.values.visibility"

local app = http(plumage.app())
local calls = 0

local hide = visibility.marker { password = visibility.HIDDEN }

local function answer(id, params)
  calls = calls + 1
  if id == "conflict" then error(errors.Conflict "Taken") end
  if id == "bug" then error "secret detail" end
  if id == "later" then plumage.sleep(0.001) end
  if id == "meddling" then
    params.query.seen, params.headers, params.query = "yes", nil, nil
    error(errors.Forbidden "Meddled")
  end
  local user = { name = "Ada", password = "hunter2" }
  hide(user)
  local special = { none = plumage.null, zero = 0, user = user, bad = { f = print } }
  return special[id] or { id = id, query = params.query, route = params.route, provider = params.provider }
end

local function service()
  return {
    find = function(_, params) return answer(nil, params) end,
    get = function(_, id, params) return answer(id, params) end,
  }
end

app:use(http.on_error(function(err, _, res, next)
  res:set("X-Early", "yes")
  next(err)
end))
app:use(http.json())
app:get("/last", function(_, res)
  res:json { calls = calls }
  calls = 0
end)
app:post("/things/1", function(_, res) res:finish() end)
app:use("/things/guarded", function() error(errors.Forbidden "No entry") end)
app:configure(http.rest())

app:use("things", service())
app:use("owners/:owner/things", service())
app:use("unlisted", service(), { methods = { "find" } })
app:use("wrapped", function(_, res, next) next(nil, res:set("X-Wrapped", "yes")) end, service())
app:service("things"):hooks {
  after = function(context)
    if context.id == "moved" then context.http.location = "/elsewhere" end
    if context.id == "dispatch" then context.dispatch = { dispatched = true } end
  end,
}

app:use(http.on_error(function(err, req, res, next)
  res:set("X-Request", table.concat({ req.method, req.path, req.url, req.ip, req.headers.host, req.query.seen }, " "))
  next(err)
end))
app:use(http.error_handler { logger = false })

return app
