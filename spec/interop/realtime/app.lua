-- The app that the real clients talk to. With RELAY, a MongoDB URI, its processes share their data and events.
local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local core = require "plumage.core"
local errors = require "plumage.errors"
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"

local db = plumage.open(os.getenv "RELAY" or ":memory:")
local app = http(plumage.app())
app:use(http.json())
app:configure(http.rest())
app:configure(realtime.socketio {
  relay = os.getenv "RELAY" and db:collection "events",
  cors = { origin = "https://app.example" },
  ping_interval = tonumber(os.getenv "PING_INTERVAL"),
  max_buffer = 2 * 1024 * 1024,
  handshake = function(_, handshake)
    if handshake.auth.banned then error(errors.Forbidden "Banned") end
  end,
})

local api_key = { name = "api-key" }

function api_key.parse(self, req)
  return req.headers["x-api-key"] and { strategy = self.name, key = req.headers["x-api-key"] }
end

function api_key.authenticate(_, credentials)
  return auth.same_secret(credentials.key, "open sesame") and { user = { _id = "robot", email = "robot" } }
end

accounts.install(app, db, {
  strategies = { auth.jwt_strategy(), auth.local_strategy { hash_size = 4 }, api_key },
  auth_strategies = { "jwt", "local" },
  parse_strategies = { "jwt", "api-key" },
})
app:use(
  "staff/authentication",
  accounts.authentication {
    secret = ("s"):rep(32),
    strategies = {
      auth.jwt_strategy { header = "X-Staff" },
      auth.local_strategy { hash_size = 4 },
    },
  }
)
app:service("authentication"):hooks {
  before = {
    create = function(context) context.params.jwt_options = { expires_in = context.data.seconds } end,
  },
}

local Messages = plumage.Service:extend()

function Messages:typing(data, params)
  self:emit("typing", { who = params.user.email, what = data.what })
  return { provider = params.provider }
end

app:use("messages", Messages { model = db:collection "messages", multi = true }, {
  methods = { "find", "get", "create", "update", "patch", "remove", "typing" },
  events = { "typing" },
})
app:service("messages"):hooks {
  before = { all = auth.authenticate("jwt", "api-key") },
  after = {
    create = function(context)
      if context.result._id then context.result.author = app:service("users"):get(context.params.user._id) end
    end,
  },
}

app:use("rooms/:room/echo", {
  find = function(_, params) return { route = params.route, query = params.query } end,
  get = function() error "a fault in /srv/app.lua" end,
})

-- Its calls end only once the server has begun to stop.
local held, is_stopping = 0, false
app:use("held", {
  get = function(_, size)
    held = held + 1
    while not (is_stopping or (ngx and ngx.worker.exiting())) do
      plumage.sleep(0.01)
    end
    plumage.sleep(0.05)
    return { text = ("x"):rep(size) }
  end,
  remove = function()
    is_stopping = true
    plumage.spawn(app.teardown, app)
    return {}
  end,
})

-- Each find keeps the processor busy and never waits, until a get asks how many have run.
local finds, is_slow = 0, true
app:use("busy", {
  create = function()
    finds, is_slow = 0, true
    return {}
  end,
  find = function()
    local ends = core.clock() + 0.005
    repeat
    until not is_slow or core.clock() > ends
    finds = finds + 1
  end,
  get = function()
    is_slow = false
    return { finds = finds }
  end,
})

app:use("status", {
  find = function()
    return {
      members = app:channel("members").length,
      sessions = app._sockets.session_count,
      held = held,
      slow_upgrades = (select(2, next(app._sockets.sessions)) or { backend = {} }).backend.slow_upgrades,
      pid = ngx and ngx.worker.pid(),
    }
  end,
  create = function(_, data) return { text = ("x"):rep(data.size) } end,
})
app:service("status"):publish(function() return app:channel "everyone" end)

app:on("connection", function(connection) app:channel("everyone"):join(connection) end)
app:on("login", function(_, params)
  if params.connection then app:channel("members"):join(params.connection) end
end)
app:publish(function() return app:channel "members" end)

local function greet(req, res) res:json { user = req.user, strategy = req.authentication.strategy } end

local function from_query(req, _, next)
  if req.query.token then req.authentication = { strategy = "jwt", accessToken = req.query.token } end
  next()
end

app:use("/hello", from_query, http.authenticate("jwt", "api-key"), greet)
local staff = { service = "staff/authentication", strategies = { "jwt" } }
app:use("/staff-only", http.parse_authentication(staff), http.authenticate(staff), greet)
app:use(http.not_found())
app:use(http.error_handler())

return app
