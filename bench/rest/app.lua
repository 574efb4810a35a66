-- The app that both of Plumage's hosts serve. feathers.js is its twin.
local http = require "plumage.http"
local plumage = require "plumage"

local model = plumage.open(os.getenv "DATABASE"):collection "messages"
model:create_index(plumage.ordered("room", 1, "score", -1))

local app = http(plumage.app())
app:use(http.json())
app:configure(http.rest())
app:use("messages", plumage.service { model = model, paginate = { default = 20, max = 50 }, multi = { "create" } })
app:use(http.not_found())
app:use(http.error_handler())

app:service("messages"):hooks {
  before = function(context) context.params.user = context.params.user or "guest" end,
  after = function(context) context.result.secret = nil end,
}

return app
