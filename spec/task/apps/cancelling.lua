local batch = require "plumage.task.batch"
local http = require "plumage.http"
local plumage = require "plumage"
local task = require "plumage.task"

local app, db = http(plumage.app()), plumage.open ":memory:"
local notes = db:collection "notes"

app:get("/cancel", function(_, res)
  local written = task.signal()
  local handle = plumage.spawn(batch.each, 1, function()
    db:transaction(function()
      notes:insert_one {}
      written:notify()
      plumage.sleep(3600)
    end)
  end)
  written:wait()
  handle:cancel()
  local _, err = pcall(handle.wait, handle)
  res:json { error = err.name, count = notes:count_documents {} }
end)

return app
