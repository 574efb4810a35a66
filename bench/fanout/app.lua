-- Sends each new message to every socket.
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"

local app = http(plumage.app())
app:configure(realtime.socketio())
app:use("messages", { create = function(_, data) return data end })
app:on("connection", function(connection) app:channel("everyone"):join(connection) end)
app:publish(function() return app:channel "everyone" end)

return app
