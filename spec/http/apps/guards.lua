-- Guards on paths, ahead of the services, routes and files that they guard.
local errors = require "plumage.errors"
local hooks = require "plumage.hooks"
local http = require "plumage.http"
local plumage = require "plumage"
local task = require "plumage.task"

local app = http()

local function guard() error(errors.Forbidden "No entry") end

local function echo(use_options)
  local function call(_, params) return { route = params.route, query = params.query } end
  local function call_with(_, id, params) return { id = id, route = params.route, query = params.query } end
  return { find = call, get = call_with, create = call_with, remove = call_with, shout = call_with }, use_options
end

local function rewrite(req, _, next)
  req.url = req.query.to or req.url
  next()
end

app:use(rewrite)
for _, path in ipairs { "/orgs/acme", "/orgs/a@b", "/orgs/café", "/my files", "/old%20style", "/raw/private" } do
  app:use(path, guard)
end
app:use("/api/orgs/acme", guard)
app:use(function(req, _, next) return req.path == "/by-hand" and guard() or next() end)
app:post("/orders", guard)
app:get("/orders/:id", guard)
app:get("/raw/*", function(req, res) res:json(req.params) end)
app:get("/pairs/:a,:b/x", function(req, res) res:json(req.params) end)
app:get("/sizes/:a-by:b", function(req, res) res:json(req.params) end)
app:get("/reset", function(_, res) res:status(205):send "body" end)
app:get("/refused", function() error(errors.MethodNotAllowed()) end)

local left = {}
app:use("work", {
  find = function() return left end,
  get = function(_, id)
    left[id] = task.client_has_left()
    for _ = 1, 6000 do
      if task.client_has_left() then break end
      plumage.sleep(0.01)
    end
    left[id] = task.client_has_left()
  end,
})

local api = http():configure(http.rest()):use("orgs/:org/docs", echo())
app:use("/api", api)
app:use("/open", http():use(http.cors()):configure(http.rest()):use("things", echo()))
app:use(http.vhost("cors.test", http.cors()))

app:configure(http.rest())
for _, path in ipairs { "orgs/:org/docs", "my files", "old%20style", "by-hand", "été", "closed" } do
  app:use(path, echo())
end
app:use("orders", echo { methods = { "find", "get", "create", "shout" } })
app:use("wrapped", http.cors(), echo())
app:use("users/:userId/posts", echo())
app:service("users/:userId/posts"):hooks { before = hooks.set_slug "userId" }
app:service("closed"):hooks { before = { remove = hooks.disallow() } }
app:use(http.serve_static(os.getenv "FOLDER"))

return app
