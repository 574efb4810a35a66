-- The app that one client keeps busy while another asks for a record. Every limit has its default.
local DBI = require "DBI"
local auth = require "plumage.auth"
local example = require "examples.graphql.app"
local graphql = require "plumage.graphql"
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local sql_database = require "examples.graphql.sql_database"

local db = plumage.open(os.getenv "DATABASE")

local app = http(plumage.app())
app:use(http.json())
app:configure(http.rest())
app:configure(realtime.socketio())
app:use("messages", plumage.service { model = db:collection "messages", paginate = { max = 1000 }, multi = true })
app:use("accounts", plumage.service { model = db:collection "accounts", multi = { "create" } })
app:use(
  "authentication",
  auth.service { secret = ("x"):rep(32), service = "accounts", strategies = { auth.local_strategy() } }
)
app:service("accounts"):hooks {
  before = { create = auth.hash_password "password" },
  after = { all = auth.protect "password" },
}

local data = require "examples.graphql.data"(100)
local execute_sql = sql_database.dbi_executor(assert(DBI.Connect("SQLite3", ":memory:")))
sql_database.fill(execute_sql, data)
example.use_services(app, plumage.open ":memory:", data)
example.use_sql(app, "sqlite3", execute_sql)
app:use("/api", graphql.middleware(app:service "loaders"))

app:use(http.not_found())
app:use(http.error_handler())

return app
