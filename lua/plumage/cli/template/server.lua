-- Serves the app, until Ctrl-C or SIGTERM. Run it with `plumage serve`, or `lua5.4 server.lua`.
local new_app = require "app"
local plumage = require "plumage"

local app = new_app()
local server = app:listen { host = app:get "host", port = app:get "port", signals = true }
print("Listening on " .. server.url)
io.stdout:flush()
plumage.run()
