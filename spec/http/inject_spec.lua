-- `http.inject`. express_spec.lua also sends it each request that the servers get, and compares the answers.
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local system = require "spec.support.system"

local function notes_app(settings)
  return http(plumage.app()):configure(http.rest()):use("notes", plumage.service(settings))
end

local function failure(...) return (select(2, pcall(http.inject, ...))) end

describe("http.inject", function()
  it("calls a service as a REST client does, from a script or a task", function()
    local app = notes_app()
    local made = http.inject(app, { method = "post", url = "/notes", body = { _id = 1, text = "é" } })
    assert.same({ 201, "é", tostring(#made.body) }, { made.status, made.json.text, made.headers["content-length"] })
    local found = plumage.spawn(http.inject, app, { url = "/notes?text=%C3%A9" }):wait()
    assert.same({ 200, "[" .. made.body .. "]" }, { found.status, found.body })
    local head = http.inject(app, { method = "HEAD", url = "/notes" })
    assert.same({ "", found.headers }, { head.body, head.headers })
    assert.equal("NotFound", http.inject(app, { url = "/notes/2" }).json.name)
  end)

  it("has the limits of a server", function()
    local app = notes_app():set("max_body_size", 10):set("max_url_length", 20)
    assert.equal(413, http.inject(app, { method = "POST", url = "/notes", body = { text = "Too long" } }).status)
    assert.equal(414, http.inject(app, { url = "/notes?text=" .. ("x"):rep(20) }).status)
    assert.equal(415, http.inject(app, { method = "POST", url = "/notes", body = "{}" }).status)
    assert.equal(404, http.inject(app, { url = "/x/../notes" }).status)
  end)

  it("gives the app headers and an address as a server would", function()
    local app = http():get("/", function(req, res) res:json { req.ip, req.headers } end)
    local headers = { ["X-Count"] = 2, ["X-Padded"] = " a b\t", Cookie = { "a=1", "b=2" }, ["X-Empty"] = " " }
    local seen = { host = "localhost", ["x-count"] = "2", ["x-padded"] = "a b", cookie = "a=1; b=2", ["x-empty"] = "" }
    assert.same({ "::1", seen }, http.inject(app, { headers = headers, remote_address = "::1" }).json)
  end)

  it("sets the app up once", function()
    local count = 0
    local service = { setup = function() count = count + 1 end, find = function() return { count } end }
    local app = http():configure(http.rest()):use("counts", service)
    assert.same(
      { "[1]", "[1]" },
      { http.inject(app, { url = "/counts" }).body, http.inject(app, { url = "/counts" }).body }
    )
  end)

  it("returns with the answer, whichever task gives it and whatever the handler does next", function()
    local go_on = require("plumage.task").signal()
    local app = http():get("/", function(_, res)
      plumage.spawn(function()
        plumage.sleep(0)
        res:send "Later"
      end)
      go_on:wait()
    end)
    assert.equal("Later", http.inject(app).body)
    go_on:notify()
    plumage.poll(0)
  end)

  it("hangs up at its timeout", function()
    local reason
    local app = http():get("/", function(req)
      req:on_abort(function(why) reason = why end)
    end)
    assert.equal("Timeout", failure(app, { timeout = 0.01 }).name)
    assert.equal("hangup", reason)
    plumage.poll(0)
  end)

  it("collects a streamed answer, or as much as has come by the timeout", function()
    local app = http():get("/:how", function(req, res)
      res:write "a"
      plumage.sleep(0)
      if req.params.how == "whole" then return res:finish "b" end
      if req.params.how == "broken" then error(require("plumage.errors").Conflict()) end
      while res:write "." do
        plumage.sleep(0.001)
      end
    end)
    local whole, broken = http.inject(app, { url = "/whole" }), http.inject(app, { url = "/broken" })
    assert.same({ status = 200, headers = {}, body = "ab" }, whole)
    assert.same({ "a", true }, { broken.body, broken.incomplete })
    local endless = http.inject(app, { url = "/endless", timeout = 0.05 })
    assert.matches("^a%.*$", endless.body)
    assert.is_true(endless.incomplete)
    plumage.sleep(0.01)
  end)

  it("tells a socket's client that it needs a server", function()
    local app = http():configure(realtime.socketio())
    assert.matches("app:listen", http.inject(app, { url = "/socket.io/?EIO=4&transport=polling" }).json.message)
  end)

  it("passes the specs of the guide to testing, in busted", function()
    local folder = system.temporary_folder()
    finally(function() system.remove(folder) end)
    system.check("mkdir " .. folder .. "/spec")
    for name, source in system.read("docs/testing.md"):gmatch "```lua fragment\n%-%- (%S+)(.-)```" do
      system.write(folder .. "/" .. name, source)
    end
    system.write(folder .. "/run.lua", 'require "busted.runner" { standalone = false }')
    assert.matches(
      "3 successes / 0 failures / 0 errors",
      system.check(("cd %s && %s run.lua -o plainTerminal"):format(folder, system.lua))
    )
  end)

  it("refuses what no client could send, and unknown options", function()
    assert.matches("takes an app from http", failure(plumage.app()).message)
    assert.matches("did you mean 'headers'", failure(http(), { header = {} }).message)
    assert.matches("line break", failure(http(), { headers = { a = "1\r\nb: 2" } }).message)
    assert.matches("named 'a b'", failure(http(), { headers = { ["a b"] = "1" } }).message)
    assert.matches("HTTP method", failure(http(), { method = "GET /" }).message)
  end)
end)
