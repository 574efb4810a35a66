-- The services of examples/graphql, which has no server of its own.
local http = require "plumage.http"
local plumage = require "plumage"

local app = http(plumage.app())
app:configure(http.rest())
app:use(http.openapi())
require("examples.graphql.app").use_services(app, plumage.open ":memory:", require "examples.graphql.data"(3))

return app
