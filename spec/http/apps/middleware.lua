local errors = require "plumage.errors"
local http = require "plumage.http"
local plumage = require "plumage"

local app = http(plumage.app())

app:get("/unchanged", function(_, res) res:status(304):finish() end)
app:get("/connection/:value", function(req, res) res:set("connection", req.params.value):send "said" end)

local function describe(req, res)
  res:json {
    url = req.url,
    path = req.path,
    base_url = req.base_url,
    original_url = req.original_url,
    params = req.params,
  }
end

local function step(name)
  return function(_, res, next)
    res.data = (res.data or "") .. name
    next()
  end
end

local function send_steps(_, res) res:send(res.data) end

app:use("/steps", step "a", { step "b", { step "c" } }, send_steps)
app:use("/mounted/:id", describe)
app:use("/passed", step "a")
app:get("/passed/on", describe)
app:get("/users/:id/:tab?", describe)
app:get("/flights/:from-:to", describe)
app:get("/files/*", describe)
app:get("/skip", function(_, _, next) next "route" end, step "never")
app:get("/skip", step "second", send_steps)
app:use(function(req, _, next)
  if req.path == "/old" then req.url = "/users/new" end
  next()
end)
app:get("/users/new", describe)

local verbs = http.router()
for _, verb in ipairs { "get", "post", "put", "patch", "delete" } do
  verbs[verb](verbs, "/thing", function(_, res) res:set("X-Verb", verb):send(verb) end)
end
app:use("/verbs", verbs)
app:use("/teams/:team", http.router({ merge_params = true }):get("/members/:member", describe))
app:use("/clubs/:club", http.router():get("/members/:member", describe))

app:get(
  "/request",
  function(req, res)
    res:json { ip = req.ip, hostname = req.hostname, protocol = req.protocol, host = req:get "HOST", query = req.query }
  end
)
app:get("/response", function(_, res) res:status(202):set({ ["X-A"] = 1, ["X-Empty"] = "" }):type("txt"):send "é" end)
app:get("/empty", function(_, res) res:finish() end)
app:get("/twice", function(_, res)
  res:send "first"
  res:send "second"
end)
app:get("/format", function(_, res)
  res:format { html = function() res:send "<p>" end, json = function() res:json { 1 } end }
end)
app:get("/redirect", function(req, res) res:redirect(req.query.to) end)
app:get("/moved", function(_, res) res:redirect(301, "/new") end)

app:set("views", "pages"):set("view engine", "tpl")
app.locals.site = "Site"
app:engine("tpl", function(path, data) return ("%s %s %s"):format(path, data.site, data.name) end)
app:get("/render", function(req, res) res:render(req.query.view, { name = "Ada" }) end)

app:use(
  "/own",
  function() error(errors.Gone "gone") end,
  step "never",
  http.on_error(function(err, _, res, next)
    res.data = err.name
    next()
  end),
  send_steps
)
app:get("/passes", function(_, _, next) next(errors.PaymentError "pay") end)
app:get("/raises", function(req) error(errors.BadRequest(req.query.message)) end)

local seen = {}
app:use("/watched", function(_, res, next)
  next()
  seen[#seen + 1] = res.status_code
end)
app:get("/watched", function() error(errors.Conflict()) end)
app:get("/seen", function(_, res) res:json(seen) end)

local api = plumage.app()
api:use("todos", { get = function(_, id) return { id = id } end })
app:use("/api/v1", api)

local site = http()
site:use(function(req, res) res:json { label = req.vhost[1], own_app = req.app == site } end)
app:use(http.vhost("*.example.com", site))

local cors = http.router()
cors:use("/open", http.cors())
cors:use(
  "/listed",
  http.cors { origin = { "https://a.test" }, credentials = true, max_age = 60, exposed_headers = { "X-A" } }
)
app:use("/cors", cors, function(_, res) res:send "ok" end)

app:use(
  "/compressed",
  http.compression(),
  function(req, res) res:type(req.query.type or "text"):send(("abc"):rep(tonumber(req.query.times))) end
)

local function fail(req) error(errors[tonumber(req.query.code)] "failed") end
local page = debug.getinfo(1, "S").source:match "^@(.*)"
app:use(
  "/pages",
  fail,
  http.error_handler {
    html = {
      [404] = page,
      [409] = "no/such/page.html",
      default = function(err, _, res) res:send("Own " .. err.code) end,
    },
  }
)
app:use("/no-pages", fail, http.error_handler { html = false })
local logged = {}
app:use("/logged", fail, http.error_handler { logger = { error = function(err) logged[#logged + 1] = err.name end } })
app:get("/log", function(_, res) res:json(logged) end)
app:use("/verbose", http.not_found { verbose = true })

app:configure(http.rest())
require("plumage.http.app").use_first(app, "/steps/first", function(_, res) res:send "ahead" end)

return app
