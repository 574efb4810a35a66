-- A chat: people sign up, log in, and see each other's messages as they come. Run it with examples/chat/start.
local auth = require "plumage.auth"
local batch_loader = require "plumage.batch_loader"
local hooks = require "plumage.hooks"
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local schema = require "plumage.schema"

local Type = schema.Type
local folder = arg[0]:match "^(.*)/" or "."
local db = plumage.open(os.getenv "DATABASE" or folder .. "/chat.db")

-- Without a SECRET, one is made on the first start and kept in the database.
local function secret()
  local settings = db:collection "settings"
  settings:update_one({ _id = "secret" }, { ["$setOnInsert"] = { value = auth.random_token() } }, { upsert = true })
  return settings:find_one({ _id = "secret" }).value
end

local app = http(plumage.app())
app:use(http.serve_static(folder .. "/public"))
app:use(http.json())
app:configure(http.rest())
app:configure(realtime.socketio { logout_on_expiry = true })

app:use(
  "authentication",
  auth.service {
    secret = os.getenv "SECRET" or secret(),
    service = "users",
    strategies = { auth.jwt_strategy(), auth.local_strategy { username_field = "username" } },
    sessions = { model = db:collection "sessions" },
  }
)
app:service("authentication"):hooks {
  before = { create = hooks.rate_limit { max = 20, window = "15m", only_failures = true } },
}

-- A new record also goes to everyone as an event, so its sender must not be able to leave fields out.
local whole_record = hooks.discard_query "$select"

-- Users ---------------------------------------------------------------------------------------------------------------

local User = Type.object({
  username = Type.string { minLength = 1, maxLength = 30 },
  password = Type.string { minLength = 8 },
}, { additionalProperties = false })

db:collection("users"):create_index({ username = 1 }, { unique = true })
app:use(
  "users",
  plumage.service { model = db:collection "users", paginate = { default = 200, max = 200 } },
  { methods = { "find", "get", "create" } }
)
app:service("users"):hooks {
  before = {
    find = auth.authenticate "jwt",
    get = auth.authenticate "jwt",
    create = {
      hooks.rate_limit { max = 20, window = "1h" },
      whole_record,
      schema.hooks.validate_data(User),
      auth.hash_password "password",
    },
  },
  after = { all = auth.protect "password" },
}

-- Messages ------------------------------------------------------------------------------------------------------------

local Message = Type.object(
  { text = Type.string { minLength = 1, maxLength = 2000 } },
  { additionalProperties = false }
)
local MessageQuery = schema.query_syntax { createdAt = Type.date(), userId = Type.object_id() }

local stamp = schema.resolve {
  userId = function(_, _, context) return context.params.user._id end,
  createdAt = function() return plumage.date() end,
}

local function by_user(context) return context.params.user._id end
local no_flood = hooks.rate_limit { max = 60, window = "1m", key = by_user }

-- A page of messages gets all its authors with one query.
local new_user_loader = batch_loader.loader_factory(app:service "users", "_id", false, { paginate = false })
local join_author = hooks.fast_join {
  before = function(context) context._loaders.user = new_user_loader(context) end,
  joins = {
    user = function()
      return function(message, context) message.user = context._loaders.user:load(message.userId) end
    end,
  },
}

db:collection("messages"):create_index { createdAt = -1 }
app:use(
  "messages",
  plumage.service { model = db:collection "messages", paginate = { default = 50, max = 100 } },
  { methods = { "find", "create", "remove" } }
)
app:service("messages"):hooks {
  before = {
    all = { auth.authenticate "jwt", schema.hooks.validate_query(MessageQuery) },
    create = { no_flood, whole_record, schema.hooks.validate_data(Message), schema.hooks.resolve_data(stamp) },
    remove = auth.restrict_to_owner(),
  },
  after = { all = join_author },
}

-- Events go to everyone who is logged in ------------------------------------------------------------------------------

app:on("login", function(_, params)
  if params.connection then app:channel("members"):join(params.connection) end
end)
app:publish(function() return app:channel "members" end)

app:use(http.openapi())
app:use(http.not_found())
app:use(http.error_handler())

print("The chat is at " .. app:listen(tonumber(os.getenv "PORT") or 3030).url)
io.stdout:flush()
plumage.run()
