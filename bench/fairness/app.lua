-- The app that one client keeps busy while another asks for a record. Every limit has its default.
local DBI = require "DBI"
local auth = require "plumage.auth"
local example = require "examples.graphql.app"
local graphql = require "plumage.graphql"
local hooks = require "plumage.hooks"
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local schema = require "plumage.schema"
local sql_database = require "examples.graphql.sql_database"

local db = plumage.open(os.getenv "DATABASE")

local app = http(plumage.app())
app:use(http.json())
app:configure(http.rest())
app:configure(realtime.socketio())
app:use(
  "messages",
  plumage.service {
    model = db:collection "messages",
    paginate = { max = 1000 },
    multi = true,
    update_operators = { "$pullAll" },
  }
)
app:use("accounts", plumage.service { model = db:collection "accounts", multi = { "create" } })
app:use(
  "authentication",
  auth.service { secret = ("x"):rep(32), service = "accounts", strategies = { auth.local_strategy() } }
)
app:service("accounts"):hooks {
  before = { create = auth.hash_password "password" },
  after = { all = auth.protect "password" },
}

app:use("notes", plumage.service { model = db:collection "notes", multi = true })
local tidy = { hooks.keep("text", "n", "about.name"), hooks.lower_case "about.name", hooks.discard "about.role" }
app:service("notes"):hooks { before = { create = tidy, patch = tidy }, after = { all = auth.protect "secret" } }

local join = { service = "messages", name_as = "messages", parent_field = "ids", child_field = "_id" }
app:use("threads", plumage.service { model = db:collection "threads" })
app:service("threads"):hooks { after = hooks.populate { schema = { include = { join } } } }

local at_most = { maximum = { ["$data"] = "2/most" } }
app:use("ranges", plumage.service { model = db:collection "ranges" })
local in_range = schema.compile({ properties = { list = { items = at_most } } }, { data = true })
app:service("ranges"):hooks { before = schema.hooks.validate_data(in_range) }

app:use("drafts", plumage.service { operators = { "$regex" }, paginate = { default = 10 } })
app:service("drafts"):create { _id = 1 }

local data = require "examples.graphql.data"(100)
local execute_sql = sql_database.dbi_executor(assert(DBI.Connect("SQLite3", ":memory:")))
sql_database.fill(execute_sql, data)
example.use_services(app, plumage.open ":memory:", data)
example.use_sql(app, "sqlite3", execute_sql)
app:use("/api", graphql.middleware(app:service "loaders"))

app:use(http.not_found())
app:use(http.error_handler())

return app
