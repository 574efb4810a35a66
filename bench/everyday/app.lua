-- The everyday app: that of docs/getting-started.md with CORS. bun.js and feathers.js are its twins.
-- They have no login sessions, so this has them only with SESSIONS set.
local auth = require "plumage.auth"
local hooks = require "plumage.hooks"
local http = require "plumage.http"
local plumage = require "plumage"
local schema = require "plumage.schema"

local db = plumage.open(os.getenv "DATABASE", os.getenv "NOT_DURABLE" and { durable = false } or nil)
local app = http(plumage.app())
app:use(http.cors())
app:configure(http.rest())

db:collection("users"):create_index({ email = 1 }, { unique = true })
db:collection("notes"):create_index(plumage.ordered("userId", 1, "createdAt", -1))
app:use("users", plumage.service { model = db:collection "users" }, { methods = { "create", "get" } })
app:use("notes", plumage.service { model = db:collection "notes", paginate = { default = 10, max = 50 } })
app:use(
  "authentication",
  auth.service {
    secret = "for measuring, and for nothing else at all",
    service = "users",
    strategies = { auth.jwt_strategy(), auth.local_strategy() },
    sessions = os.getenv "SESSIONS" and { model = db:collection "sessions" } or nil,
  }
)

local Type = schema.Type
local closed = { additionalProperties = false }
local User = Type.object({ email = Type.string { format = "email" }, password = Type.string { minLength = 8 } }, closed)
local Note = Type.object({ text = Type.string { minLength = 1 }, done = Type.optional(Type.boolean()) }, closed)
local Searchable = Type.object { text = Type.string(), done = Type.boolean(), createdAt = Type.string() }

app:service("users"):hooks {
  before = {
    create = { schema.hooks.validate_data(User), auth.hash_password "password" },
    get = { auth.authenticate "jwt", auth.restrict_to_owner { owner_field = "_id" } },
  },
  after = { all = auth.protect "password" },
}

app:service("notes"):hooks {
  before = {
    all = {
      auth.authenticate "jwt",
      schema.hooks.validate_query(schema.query_syntax(Searchable)),
      schema.hooks.validate_data(Note),
      auth.restrict_to_owner(),
    },
    create = hooks.set_now "createdAt",
  },
}

app:use(http.not_found())
app:use(http.error_handler())

return app
