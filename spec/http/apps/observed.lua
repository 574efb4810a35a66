local errors = require "plumage.errors"
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"

local app, db = http(plumage.app()), plumage.open ":memory:"
local state, attempts = "well", 0

app:set("max_url_length", 4000)
app:use(http.access_log { skip = function(req) return req.path == "/health" end })
app:use("early", { get = function(_, id) return { id = id } end })
app:service("early"):get(1)
app:configure(http.metrics())
app:use(http.health {
  timeout = 1,
  checks = {
    db = db,
    mail = function()
      attempts = attempts + 1
      while state == "stuck" do
        plumage.sleep(0.01)
      end
      if state == "raising" then error "the secret cause" end
      if state == "refusing" then return nil, "refused" end
      return state ~= "false"
    end,
  },
})
app:use("/live", http.health { path = "/live" })
app:post("/state/:state", function(req, res)
  state = req.params.state
  res:json { attempts = attempts }
end)
app:get("/spawn", function(_, res)
  plumage.spawn(function()
    plumage.sleep(0)
    error "in a task"
  end)
  res:send "ok"
end)
app:get("/worker", function(_, res) res:json { ngx and ngx.worker.pid() or 0 } end)
app:configure(http.rest())
app:configure(realtime.socketio())
app:use("notes", plumage.service { model = db:collection "notes" })
app:use('odd"name\\/:owner', { find = function() return {} end })
app:use("broken", {
  get = function() error "in a service" end,
  remove = function(_, id) error(errors.convert { name = "Odd", code = tonumber(id) }) end,
})
app:use(http.not_found())
app:use(http.error_handler())

return app
