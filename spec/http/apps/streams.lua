local http = require "plumage.http"
local json = require "plumage.json"
local plumage = require "plumage"

local app = http(plumage.app())
local db = plumage.open ":memory:"
local LINE = ("x"):rep(1023) .. "\n"

-- What the handlers have done, by the `id` of their request's query.
local notes = {}
local function note(req)
  notes[req.query.id] = { writes = 0 }
  return notes[req.query.id]
end
app:get("/notes/:id", function(req, res) res:json(notes[req.params.id] or {}) end)

app:use(http.compression())
app:configure(http.rest())
app:use("messages", plumage.service {})

app:get("/", function(_, res) res:send "<title>Streams</title>" end)

app:get("/pieces", function(req, res)
  res:status(req.query.status or 200):type("text"):set("X-Kind", "pieces")
  res:write "one,"
  res:write ""
  plumage.sleep(0)
  res:write "two,"
  res:finish "three"
end)

app:get("/records", function(req, res)
  local records = db:collection "records"
  for from = records:count_documents {}, tonumber(req.query.count) - 1, 1000 do
    local batch = {}
    for n = 1, 1000 do
      batch[n] = { _id = from + n, text = "record " .. from + n }
    end
    records:insert_many(batch)
  end
  res:type "text"
  for record in records:find({}):iter() do
    res:write(json.encode(record) .. "\n")
  end
  res:finish()
end)

-- Never looks at what `write` returns.
app:get("/endless", function(req, res)
  local own = note(req)
  own.error = tostring(select(
    2,
    pcall(function()
      while true do
        own.last = res:write(LINE)
        own.writes = own.writes + 1
      end
    end)
  ))
end)

app:get("/ticks", function(req, res)
  local own = note(req)
  res:type "text/event-stream"
  while res:write "data: tick\n\n" do
    plumage.sleep(0.01)
  end
  own.ended = req.aborted
end)

app:get("/events", function(req, res)
  local own, messages = note(req), app:service "messages"
  local function send(message) res:write(("data: %s\n\n"):format(message.text:rep(message.times or 1))) end
  res:type("text/event-stream"):flush_headers()
  messages:on("created", send)
  req:on_abort(function(reason)
    messages:off("created", send)
    own.ended = reason
  end)
end)

-- Another request begins this answer, and ends it.
local held
app:get("/held", function(req, res)
  held = res
  note(req)
end)
app:post("/release", function(_, res)
  held:write "from "
  held:finish "another request"
  res:finish()
end)

app:get("/spawned", function(_, res)
  plumage.spawn(function()
    for _ = 1, 200 do
      res:write(LINE)
    end
    res:finish()
  end)
end)

local FAILURES = {
  raise = function() error "the export broke" end,
  pass = function(_, next) next() end,
  json = function(res) res:json { late = true } end,
  header = function(res) res:set("X-Late", "yes") end,
  table = function(res) res:write {} end,
}
app:get("/fails/:how", function(req, res, next)
  res:type("text"):write "begun"
  FAILURES[req.params.how](res, next)
end)
app:get("/handled", function(_, res)
  res:type("text"):write "begun"
  error "for the error middleware"
end, http.on_error(function(_, _, res) res:status(500):finish "Sorry" end))

return app
