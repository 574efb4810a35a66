-- A program that spec/http/shutdown_spec.lua sends signals to. It prints its port, and then what happens.
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"

io.stdout:setvbuf "line"
local app = http(plumage.app())
local notes = plumage.open(arg[1] .. "/notes.db"):collection "notes"
local is_released = false

local function hold(name)
  print("holding " .. name)
  repeat
    plumage.sleep(0.01)
  until is_released
  notes:insert_one {}
end

plumage.on_signal("USR1", function() is_released = true end)
app:get("/spin", function()
  print "holding the loop"
  while true do
    os.time()
  end
end)
app:get("/endless/:type", function(req, res)
  res:set("Content-Type", "text/" .. req.params.type)
  print("holding " .. req.params.type)
  while res:write "data: 1\n\n" do
    plumage.sleep(0.01)
  end
end)
app:configure(http.rest())
app:configure(realtime.socketio())
app:use("slow", {
  get = function(_, id)
    hold(id)
    return { id = id }
  end,
  teardown = function()
    print("teardown after " .. notes:count_documents {})
    if os.getenv "FAIL" then error "a broken teardown" end
  end,
})
if os.getenv "JOB" then plumage.every(0.01, function() hold "job" end) end
plumage.spawn(plumage.sleep, 3600)

local server = app:listen { signals = true, shutdown_timeout = os.getenv "TIMEOUT" or 60 }
print(server.port .. " " .. io.open("/proc/self/stat"):read "*n")
plumage.run()
