-- An app with every guard, and every way in. DATABASE is its store; with RELAY it shares its events through that.
local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local batch_loader = require "plumage.batch_loader"
local graphql = require "plumage.graphql"
local guards = require "spec.guards.guards"
local hooks = require "plumage.hooks"
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local schema = require "plumage.schema"

local Type = schema.Type

local db = plumage.open(os.getenv "DATABASE")
local app = http(plumage.app())
app:configure(realtime.socketio { relay = os.getenv "RELAY" and db:collection "events" or nil })

local api_key = { name = "api-key" }
function api_key.parse(_, req) return req.headers["x-api-key"] and { strategy = "api-key" } end
function api_key.authenticate() return { robot = true } end

app:use("/injected", function(req, res)
  local answer = http.inject(app, { method = req.method, url = req.url, headers = req.headers, body = req.raw_body })
  res:status(answer.status):set(answer.headers):finish(answer.body)
end)

local for_robots = { service = "robots", strategies = { "api-key" } }
app:use(http.parse_authentication(for_robots))
app:configure(http.rest())

local provider = auth.oauth_strategy { name = "provider", key = "id", issuer = "http://127.0.0.1:1" } -- never called
local strategies = { auth.jwt_strategy(), auth.local_strategy { hash_size = 4 }, provider }
accounts.install(
  app,
  db,
  { strategies = strategies, sessions = { model = db:collection "sessions", grace_period = 0 } }
)
local mailed = { model = db:collection "tokens", send = function() end }
app:use("verification", auth.verification(mailed)):use("password-reset", auth.password_reset(mailed))
app:use("robots", auth.service { secret = ("r"):rep(32), entity = false, strategies = { api_key } })
app:use("staff", accounts.authentication { secret = ("s"):rep(32) })

local function add(path, service_hooks, settings, use_options)
  settings = settings or {}
  settings.model = db:collection((path:gsub("%W", "_")))
  app:use(path, plumage.service(settings), use_options):service(path):hooks(service_hooks)
end

-- The guards.
add("open", {})
add("members", { before = auth.authenticate "jwt" })
add("orders", { before = auth.authenticate(for_robots) })
add("salaries", { before = auth.authenticate { service = "staff", strategies = { "jwt" } } })
add("vault", { before = auth.authenticate "local" })
add("notes", { before = { auth.authenticate "jwt", auth.restrict_to_owner() } }, { multi = true })
add("internal", { before = hooks.disallow "external" })
local function to_all() return "all" end
add("limited", { before = hooks.rate_limit { max = 1, window = "1d", model = db:collection "limits" } })
add("guessed", { before = hooks.rate_limit { max = 1, window = "1d", only_failures = true, key = to_all } })
add("listed", {}, {}, { methods = { "get" } })
add("users/:userId/posts", { before = hooks.set_slug "userId" }, { multi = true })
add("roles", { before = { patch = hooks.prevent_changes(true, "role") } }, { update_operators = { "$unset" } })

local Person = Type.object { age = Type.integer { maximum = 150 }, tags = Type.array(Type.string()) }
add("people", { before = { patch = schema.hooks.validate_data(Person) } }, { update_operators = { "$inc", "$pull" } })

local loose = { operators = { "$elemMatch", "$regex", "$expr", "$eq" }, update_operators = { "$rename" } }
loose.filters = { ["$text"] = true }
add("searched", { after = auth.protect "secret" }, plumage.copy(loose))
add("protected", { after = auth.protect("secret", "devices.key", "items.0.pin") }, plumage.copy(loose))
add(
  "resolved",
  { around = schema.hooks.resolve_external(schema.resolve { secret = schema.hidden }) },
  plumage.copy(loose)
)
add("dispatched", { after = hooks.act_on_dispatch(hooks.discard "secret") }, plumage.copy(loose))
add("discarded", { after = hooks.iff(hooks.is_provider "external", hooks.discard "secret") }, plumage.copy(loose))
add("kept", { after = hooks.act_on_dispatch(hooks.keep("text", "shelf", "shown")) }, plumage.copy(loose))

local function sort_by_secret(context)
  context.params.query = plumage.copy(context.params.query or {})
  context.params.query["$sort"] = { secret = 1 }
end
add("ranked", { before = { find = sort_by_secret }, after = auth.protect "secret" }, { paginate = guards.PAGINATE })

app:use("revoke", { create = function(_, data) return { count = app:service("authentication"):revoke(data.id) } end })

-- The ways in that pass through another service. Each has a guard of its own, which the caller does pass.
local function forward(call, params)
  local service = app:service(call.path)
  if call.method == "find" then return service:find(params) end
  if call.method == "create" then return service:create(call.data, params) end
  if call.method == "patch" then return service:patch(call.id, call.data, params) end
  return service[call.method](service, call.id, params)
end

local function add_gateway(path, service, after)
  local gate = hooks.iff(function(context) return context.params.authentication end, auth.authenticate "jwt")
  app:use(path, service):service(path):hooks { before = gate, after = after }
  app:service(path):publish(function() end)
end

local convert_args = graphql.convert_args_to_feathers()
local function resolve(_, args, content, ast)
  return forward(args.call, convert_args({ query = args.call.query }, content, ast))
end
add_gateway(
  "graphql",
  graphql.service { schemas = "type Query { run(call: JSON): JSON }", resolvers = { Query = { run = resolve } } }
)

local echo = { create = function(_, call) return plumage.copy(call) end }

add_gateway(
  "by-hook",
  echo,
  function(context)
    context.result = { found = forward(context.data, hooks.calling_params { query = context.data.query }(context)) }
  end
)

local function include(context)
  local query = context.data.query or { _id = { ["$ne"] = 0 } }
  return { include = { service = context.data.path, name_as = "found", query = query, as_array = true } }
end
add_gateway("by-populate", echo, hooks.populate { schema = include })

local function join()
  return function(call, context)
    call.found = batch_loader.loader_factory(app:service(call.path), "shelf", true)(context):load "top"
  end
end
add_gateway("by-loader", echo, hooks.fast_join { joins = { found = join } })

app:on("connection", function(connection) app:channel("everyone"):join(connection) end)
app:publish(function() return app:channel "everyone" end)

app:use(http.not_found())
app:use(http.error_handler())
return app
