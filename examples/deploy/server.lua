-- An app that is ready to deploy. docs/deploying.md explains it, and the other files of this folder.
local configuration = require "plumage.configuration"
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"

local app = http(plumage.app()):configure(configuration())
local db = plumage.open(app:get "database")

app:use(http.access_log())
app:configure(http.metrics())
app:use(http.health { checks = { database = db } })

app:configure(http.rest())
app:configure(realtime.socketio())
app:use("messages", plumage.service { model = db:collection "messages", paginate = { default = 10, max = 50 } })
app:use(http.not_found())
app:use(http.error_handler())

app:listen { host = app:get "host", port = app:get "port", signals = true }
plumage.run()
