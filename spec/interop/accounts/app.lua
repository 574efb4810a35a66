-- An app with sessions, rate limits and mail. DATABASE is its store, and SMTP_URL its mail server.
local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local client = require "plumage.client"
local graphql = require "plumage.graphql"
local hooks = require "plumage.hooks"
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"

local db, smtp_url = plumage.open(os.getenv "DATABASE"), os.getenv "SMTP_URL"
local app = http(plumage.app())
app:set("trust proxy", true)
app:configure(http.rest())
app:configure(realtime.socketio { logout_on_expiry = true })

accounts.install(app, db, { sessions = { model = db:collection "sessions" } })
app:service("authentication"):hooks {
  before = {
    create = {
      hooks.rate_limit { max = 3, window = "1h", only_failures = true, model = db:collection "limits" },
      function(context) context.params.jwt_options = { expires_in = context.data.expiresIn } end,
    },
  },
}

local function send(user, token)
  client.mail { url = smtp_url, from = "app@example.com", to = user.email, subject = "Your token", text = token }
end
app:use("verification", auth.verification { model = db:collection "tokens", send = send })
app:use("password-reset", auth.password_reset { model = db:collection "tokens", send = send })

app:use("messages", plumage.service { model = db:collection "messages" })
app:service("messages"):hooks { before = auth.authenticate "jwt" }
app:on("login", function(_, params) return params.connection and app:channel("members"):join(params.connection) end)
app:service("messages"):publish(function(message)
  return app:channel("members"):filter(function(connection) return connection.user.role == message.role end)
end)

local convert_args = graphql.convert_args_to_feathers()
local function log_in(_, args, content, ast)
  return app:service("authentication"):create(args.credentials, convert_args({}, content, ast)).accessToken
end
local schemas = "type Query { login(credentials: JSON): String }"
app:use("graphql", graphql.service { schemas = schemas, resolvers = { Query = { login = log_in } } })

app:use("socket", {
  find = function(_, params)
    local connection = params.connection
    local is_member = app:channel("members"):filter(function(member) return member == connection end).length == 1
    return { isMember = is_member, role = connection.user and connection.user.role }
  end,
})

app:use(http.error_handler())
return app
