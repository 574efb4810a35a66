-- An app that calls the servers of servers.js, and has one worker for its database.
local client = require "plumage.client"
local http = require "plumage.http"
local plumage = require "plumage"

local url = os.getenv "OTHER"
local app = http(plumage.app()):configure(http.rest())
plumage.configure_pool { threads = 1 }

-- Under nginx this is before the workers are forked.
local at_start = client.request({ url = url .. "/echo" }).status

app:use("notes", plumage.service { model = plumage.open(os.getenv "DATABASE"):collection "notes" })
app:use("remote", client.service(url .. "/echo"))
app:use("broken", client.service(url .. "/cut"))

app:get("/start", function(_, res) res:json { at_start } end)

app:get("/unyieldable", function(_, res)
  res:send((("x"):gsub(".", function() return client.request({ url = url .. "/echo" }).json.method end)))
end)

app:get("/many", function(req, res)
  local tasks, released = {}, 0
  for index = 1, tonumber(req.query.count) do
    tasks[index] = plumage.spawn(client.request, { url = url .. "/hold", timeout = 120 })
  end
  for _, task in ipairs(tasks) do
    released = released + (task:wait().body == "released" and 1 or 0)
  end
  res:json { released }
end)

app:get("/cancel", function(_, res)
  local task = plumage.spawn(client.request, { url = url .. "/hold", timeout = 600 })
  repeat
    plumage.sleep(0.01)
  until client.request({ url = url .. "/held" }).json == 1
  task:cancel()
  res:send(select(2, pcall(task.wait, task)).name)
end)

app:post("/mail", function(_, res)
  client.mail { url = os.getenv "SMTP", from = "app@example.org", to = "ada@example.org", text = "Hello" }
  res:finish()
end)

return app
