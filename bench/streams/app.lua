-- Exports the records of FOLDER/records.db, takes uploads into FOLDER, and reports its own memory and processor time.
local http = require "plumage.http"
local json = require "plumage.json"
local plumage = require "plumage"

local folder = assert(os.getenv "FOLDER")
local app, records = http(plumage.app()), plumage.open(folder .. "/records.db"):collection "records"

app:get("/export", function(req, res)
  res:type "application/x-ndjson"
  for record in records:find({}):limit(tonumber(req.query.count)):iter() do
    res:write(json.encode(record) .. "\n")
  end
  res:finish()
end)

app:post(
  "/upload",
  http.multipart { limit = "2gb", folder = folder },
  function(req, res) res:json(req.files[1].size) end
)

app:get("/usage", function(_, res)
  local file = assert(io.open "/proc/self/status")
  local peak = tonumber(file:read("*a"):match "VmHWM:%s*(%d+)") / 1024
  file:close()
  res:json { peak = peak, seconds = os.clock() }
end)

return app
