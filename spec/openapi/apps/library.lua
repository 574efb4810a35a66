-- An app with some of everything that an OpenAPI document describes.
local auth = require "plumage.auth"
local hooks = require "plumage.hooks"
local http = require "plumage.http"
local plumage = require "plumage"
local schema = require "plumage.schema"

local Type, validate_data, validate_query = schema.Type, schema.hooks.validate_data, schema.hooks.validate_query
local closed = { additionalProperties = false }

local app = http(plumage.app())
app:use("/admin", http.authenticate "jwt")
app:configure(http.rest())
app:use(http.openapi { info = { title = "Library", version = "2.0.0" } })

app:use("users", plumage.service(), { methods = { "find", "get", "create" } })
local strategies = { auth.jwt_strategy(), auth.local_strategy { hash_size = 4 } }
local db = plumage.open ":memory:"
local sessions = { model = db:collection "sessions" }
app:use(
  "authentication",
  auth.service { secret = ("s"):rep(32), service = "users", strategies = strategies, sessions = sessions }
)
app:use("resets", auth.password_reset { model = db:collection "resets", send = function() end })
local User = Type.object({ email = Type.string { format = "email" }, password = Type.string { minLength = 8 } }, closed)
app:service("users"):hooks {
  before = {
    all = validate_query(schema.query_syntax(User)),
    find = auth.authenticate "jwt",
    get = auth.authenticate "jwt",
    create = { validate_data(User), auth.hash_password "password" },
  },
  after = { all = auth.protect "password" },
}

local Book = Type.object({
  title = Type.string { minLength = 1 },
  year = Type.integer { minimum = 0, maximum = 3000 },
  published = Type.optional(Type.date()),
  lent = Type.boolean { default = false },
  note = Type.optional(Type.string { nullable = true }),
  tags = Type.optional(Type.array(Type.string())),
  size = Type.optional { type = "array", items = { Type.number(), Type.number() }, additionalItems = false },
  contents = Type.optional { ["$ref"] = "#/definitions/chapter" },
}, closed)
Book.definitions = {
  chapter = Type.object {
    name = Type.string(),
    parts = Type.optional(Type.array { ["$ref"] = "#/definitions/chapter" }),
  },
}

local paginate = { default = 2, max = 10, cursors = true }
app:use("books", plumage.service { paginate = paginate, multi = true, update_operators = { "$inc" } })
app:service("books"):hooks {
  before = {
    all = {
      hooks.iff(hooks.is_provider "external", auth.authenticate "jwt"),
      validate_query(schema.query_syntax(Type.pick(Book, { "title", "year", "tags", "published" }))),
      validate_data(Book, { use_defaults = true }),
    },
    update = hooks.disallow "external",
  },
}

app:use("books/:bookId/reviews", plumage.service(), { methods = { "find", "create" } })
app:service("books/:bookId/reviews"):hooks {
  before = {
    find = function(context) context.params.query.bookId = context.params.route.bookId end,
    create = {
      validate_data(Type.object({ stars = Type.integer { minimum = 1, maximum = 5 } }, closed)),
      function(context) context.data.bookId = context.params.route.bookId end,
    },
  },
}

local desk = { renew = function(_, data) return { days = data.days } end, ring = function() end }
app:use("desk", desk, { methods = { "renew", "ring" } })
app:service("desk"):hooks { before = { renew = validate_data(Type.object { days = Type.integer() }) } }

local admin = http(plumage.app())
admin:configure(http.rest())
admin:use("shelves", plumage.service { id = "code", paginate = { default = 5, total = false } })
local function add_contact(document) document.info.contact = { name = "Ada" } end
admin:use("/docs", http.openapi { path = "/api.json", edit = add_contact })
app:use("/admin", admin)

app:use(http.not_found())
app:use(http.error_handler())

return app
