-- One app for both hosts: nginx.conf serves it from nginx, and server.lua from the built-in server.
local hooks = require "plumage.hooks"
local http = require "plumage.http"
local plumage = require "plumage"

local db = plumage.open(os.getenv "DATABASE" or "messages.db")
local app = http(plumage.app())

app:configure(http.rest())
app:use("messages", plumage.service { model = db:collection "messages", paginate = { default = 10, max = 50 } })
app:use(http.openapi())
app:use(http.not_found())
app:use(http.error_handler())

app:service("messages"):hooks {
  before = { create = { hooks.required "text", hooks.set_now "createdAt" } },
}

return app
