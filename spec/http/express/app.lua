-- The routes of app.js, in Plumage.
local compat = require "plumage.compat"
local errors = require "plumage.errors"
local http = require "plumage.http"
local json = require "plumage.json"
local plumage = require "plumage"

local function perform(object, step)
  local value, last = object[step[1]], step[#step]
  if type(value) ~= "function" then return value end
  if type(last) == "table" and last.options then
    step[#step], last.options.expires = last.options, last.options.expires and plumage.date(last.options.expires)
  end
  return value(object, compat.unpack(step, 2))
end

local function steps(req, name) return json.decode(req.query[name] or "[]") end

local app = http():disable "x-powered-by"
app:use(http.cookie_parser { "new secret", "old secret" })

app:use("/text", http.text { limit = 20 })
app:use("/text-types", http.text { type = { "text/*", "application/*+xml" }, default_charset = "latin1" })
app:use("/raw", http.raw { limit = "1kb" })
for _, path in ipairs { "/text", "/text-types", "/raw" } do
  app:post(path, function(req, res) res:type("bin"):finish(type(req.body) == "string" and req.body or "unparsed") end)
end

local function trusts(address, hop) return hop == 0 or address == "10.0.0.1" end

app:all("/run", function(req, res)
  local trust, results = steps(req, "trust")[1], plumage.array {}
  app:set("trust proxy", trust == "function" and trusts or trust)
  for _, step in ipairs(steps(req, "res")) do
    perform(res, step)
  end
  for index, step in ipairs(steps(req, "req")) do
    results[index] = perform(req, step) or false
  end
  if not req.query.sends then res:finish(json.encode(results)) end
end)

local function note(label, outcome)
  return function(req, res, next)
    res.locals.trail = res.locals.trail or {}
    table.insert(res.locals.trail, label .. " " .. (req.params.id or "-"))
    next(outcome)
  end
end
local function report(req, res) res:json { trail = res.locals.trail, route = req.route.path } end

app:get("/items/:id", note "first", note "second")
app:param("id", function(req, res, next, value, name)
  req.params.id = "<" .. value .. ">"
  if value == "raise" then error(errors.NotFound()) end
  note(("param %s=%s"):format(name, value), ({ skip = "route", fail = errors.Forbidden() })[value])(req, res, next)
end)
app:param(
  { "id", "part" },
  function(req, res, next, value, name) note(("also %s=%s"):format(name, value))(req, res, next) end
)
app:use("/items/:id", note "middleware")
app:get("/items/:part/:id?", note "parts")
app:use("/items", http.router():get("/:id", note "router"))
app:route("/books/:id"):all(note "all"):get(note "get"):put(note("put", "route")):put(note "skipped")
app:route("/heads"):get(function(_, res) res:send_status(200) end):head(function(_, res) res:send_status(202) end)
app:all("/items/*", report)
app:all("/books/*", report)

local blog, admin = http(), http()
admin:on("mount", function(parent) admin:set("mounted on the blog", parent == blog):enable("on"):disable "off" end)
app:use("/blog", blog:use("/admin", admin))
admin:get("/", function(_, res)
  local settings = {}
  for index, name in ipairs { "mounted on the blog", "on", "off", "unset" } do
    settings[index] = { admin:enabled(name), admin:disabled(name) }
  end
  res:json { settings, app:path(), admin:path(), admin.mountpath, res.app == admin, res.headers_sent }
end)

-- Which of the members in the body are nil here.
app:post("/missing", http.json(), function(req, res)
  local objects, missing = { req = req, res = res, app = admin }, plumage.array {}
  for _, member in ipairs(req.body) do
    if objects[member.object][member.name] == nil then table.insert(missing, member) end
  end
  res:json(missing)
end)

return app
