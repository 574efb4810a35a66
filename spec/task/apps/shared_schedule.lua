-- Each run writes its process id when it begins, and again when it ends. The second run never ends.
local http = require "plumage.http"
local plumage = require "plumage"

local app, db = http(plumage.app()), plumage.open(os.getenv "DATABASE")
local runs = db:collection "runs"

local function process_id()
  local file = assert(io.open "/proc/self/stat")
  local id = file:read "*n"
  file:close()
  return id
end

plumage.every(0.1, function()
  local number = runs:count_documents {} + 1
  runs:insert_one { _id = number, pid = process_id(), began = plumage.date() }
  plumage.sleep(number == 2 and 3600 or 0.02)
  runs:update_one({ _id = number }, { ["$set"] = { ended = plumage.date() } })
end, { collection = db:collection "jobs", name = "tick", lease = 2 })

return app
