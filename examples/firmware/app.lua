-- The thermostat's services. It returns the function that main.c calls once a frame.
local path, port = ...

local hooks = require "plumage.hooks"
local http = require "plumage.http"
local plumage = require "plumage"
local schema = require "plumage.schema"

local FRAMES_A_READING, READINGS_KEPT = 50, 3600

local db = plumage.open(path)
local app = http(plumage.app())
app:use(http.json())
app:configure(http.rest())
app:use("settings", plumage.service { model = db:collection "settings" })
app:use("telemetry", plumage.service { model = db:collection "telemetry", paginate = { default = 60, max = 600 } })
app:use(http.not_found())
app:use(http.error_handler())

local settings, telemetry = app:service "settings", app:service "telemetry"
local device_only = hooks.disallow "external"

local current = settings:find({})[1] or settings:create { _id = "thermostat", target = 20 }
settings:hooks {
  before = {
    create = device_only,
    update = device_only,
    remove = device_only,
    patch = schema.hooks.validate_data {
      type = "object",
      properties = { target = { type = "number", minimum = 5, maximum = 30 } },
      additionalProperties = false,
    },
  },
}
settings:on("patched", function(changed) current = changed end)

telemetry:hooks {
  before = { create = device_only, update = device_only, patch = device_only, remove = device_only },
}

local newest = telemetry:find({ query = { ["$sort"] = { _id = -1 }, ["$limit"] = 1 } }).data[1]
local serial = newest and newest._id or 0

local function record(celsius, heating)
  serial = serial + 1
  telemetry:create { _id = serial, at = plumage.date(), celsius = celsius, heating = heating }
  telemetry.model:delete_many { _id = { ["$lte"] = serial - READINGS_KEPT } }
end

print("Serving " .. app:listen(port).url)

local frame = 0

return function(celsius)
  local heating = celsius < current.target
  -- In a task, a worker thread waits for the disk, and the frame goes on.
  if frame % FRAMES_A_READING == 0 then plumage.spawn(record, celsius, heating) end
  frame = frame + 1
  plumage.poll(0)
  return heating
end
