-- Handlers that wait: on a database, on each other and on their client.
local batch_loader = require "plumage.batch_loader"
local batch = require "plumage.task.batch"
local http = require "plumage.http"
local plumage = require "plumage"
local task = require "plumage.task"

local db = plumage.open(os.getenv "DATABASE")
local app = http(plumage.app())
local events, held = {}, {}

local function note(event) events[event] = (events[event] or 0) + 1 end

app:configure(http.rest())
app:use("items", plumage.service { model = db:collection "items" })
app:use("set-up", { setup = function() note "setup" end })

local items = app:service "items"

app:get("/events", function(_, res) res:json(events) end)
app:get("/bug", function() error "a bug" end)

app:get("/slow", function(req, res)
  note "slow began"
  db:command(plumage.ordered("sleep", 1, "millis", tonumber(req.query.ms), "lock", "none"), { database = "admin" })
  note "slow ended"
  res:json { slept = true }
end)

app:get("/databases", function(_, res)
  note "listing"
  res:json { ok = db:command({ listDatabases = 1 }, { database = "admin" }).ok }
end)

app:get("/hold", function(req, res)
  held[#held + 1] = res
  req:on_abort(note)
  note "held"
end)

app:get("/release", function(_, res)
  while held[1] do
    table.remove(held):json { released = true }
  end
  res:finish()
end)

app:get("/poll", function(req, res)
  local signal = task.signal()
  req:on_abort(function() signal:notify() end)
  note "polling"
  signal:wait()
  note("poll " .. req.aborted)
  res:json { reason = req.aborted }
end)

-- Its transaction is open until its client leaves, and is then finished all the same.
app:post("/transaction", function(req, res)
  db:transaction(function()
    items:create { _id = "first" }
    local signal = task.signal()
    req:on_abort(function() signal:notify() end)
    note "in transaction"
    signal:wait()
    items:create { _id = "second" }
  end)
  note "committed"
  res:finish()
end)

app:get("/spawn", function(_, res)
  local first = plumage.spawn(function()
    plumage.sleep(0.01)
    return items:create({ by = "task" }).by
  end)
  res:json { first:wait(), plumage.spawn(function() return 2 end):wait() }
end)

app:get("/batch", function(_, res)
  local batches, loaded = 0, {}
  local loader = batch_loader(function(keys)
    batches = batches + 1
    items:create { keys = keys }
    return keys
  end)
  batch.each(3, function(index)
    plumage.sleep(0.001)
    loaded[index] = loader:load(index)
  end)
  res:json { batches = batches, loaded = loaded }
end)

app:get("/unyieldable", function(_, res)
  res:send((("x"):gsub(".", function() return items:create({ by = "gsub" }).by end)))
end)

app:get("/queue", function(req, res)
  plumage.configure_pool { threads = 2, max_queue = tonumber(req.query.size) }
  res:finish()
end)

return app
