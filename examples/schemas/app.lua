-- Users and messages, with schemas and resolvers. From the project's folder:
--
--   scripts/lua examples/schemas/server.lua
--   curl localhost:3030/users --json '{"name": "Ada", "email": "ada@example.com", "age": 36, "zip": "01234"}'
--   curl -g 'localhost:3030/users?age[$gt]=25&active=true&zip=01234'
local http = require "plumage.http"
local plumage = require "plumage"

local app = http(plumage.app())
app:set("db", plumage.open(os.getenv "DATABASE" or ":memory:"))
app:use(http.json())
app:configure(http.rest())

app:configure(require "examples.schemas.users")
app:configure(require "examples.schemas.messages")

app:use(http.openapi())
app:use(http.not_found())
app:use(http.error_handler())

return app
