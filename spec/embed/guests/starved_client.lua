-- plumage.client, while allocations fail. The argument has the URLs of a web server and of a mail server.
-- luacheck: read globals include
local starving = include "starving"

local url, smtp_url = select(3, ...):match "(%S+) (%S+)"
local client, plumage = require "plumage.client", require "plumage"

-- A wait that fails may leave its timer of a second behind, which would hold up each `plumage.run`.
local loop = require "plumage.task.loop"
local after = loop.after
function loop.after(seconds, callback) return after(math.min(seconds, 0.05), callback) end

local function check(name, expected, body, stride)
  starving.check(name, expected, function() return plumage.spawn(body):wait() end, stride)
end

local function request()
  local response =
    client.request { url = url .. "/answer?status=307&location=/echo", json = { 1 }, headers = { a = 1 } }
  return { response.status, response.json.body, response.json.headers.a }
end

check("a request", '[200,"[1]","1"]', request)

-- The rest mostly repeat those allocations, so only some of theirs fail.
check("a failed request", '"BadGateway"', function()
  local _, problem = pcall(client.request, { url = url .. "/echo", max_size = 1 })
  return problem.name == "BadGateway" and problem.name or error(problem, 0)
end, 3)

local echo = client.service(url .. "/echo")
check("a remote service", '"/echo/1?a=b"', function() return echo:get(1, { query = { a = "b" } }).url end, 5)

check("a mail", "true", function()
  client.mail { url = smtp_url, from = "a@example.org", to = "b@example.org", subject = "é", text = "Hello" }
  return true
end, 41)
