-- Plays examples/love in LÖVE under Xvfb. The specs share one save folder, and each goes on from the one before.
local client = require "plumage.client"
local http = require "plumage.http"
local json = require "plumage.json"
local plumage = require "plumage"
local system = require "spec.support.system"

describe("examples/love", function()
  local folder, display, port, url, xvfb, server

  local function wait_for_line(pid, log, pattern)
    return system.wait_until(function()
      assert(system.is_running(pid), system.read(log))
      return (system.read(log) or ""):match(pattern)
    end, pattern)
  end

  setup(function()
    folder, port = system.temporary_folder(), system.free_port()
    url = "http://127.0.0.1:" .. port
    system.check(("cp -r examples/love/game %s/game"):format(folder))
    xvfb = system.start("Xvfb -displayfd 1 -nolisten tcp -noreset -screen 0 960x540x24", folder .. "/xvfb.log")
    display = wait_for_line(xvfb, folder .. "/xvfb.log", "%f[^\n%z](%d+)\n")
  end)

  teardown(function()
    if server then system.stop(server) end
    if xvfb then system.stop(xvfb) end
    system.remove(folder)
  end)

  -- Starts the game, plays a script of spec/love/player.lua, and presses Escape. It returns what the script reported.
  local function play(script, name)
    local main = "%s\nlocal player = require 'spec.love.player'\nplayer.play(function() %s end)"
    system.write(folder .. "/game/main.lua", main:format(system.read "examples/love/game/main.lua", script))
    local settings = ("DISPLAY=:%s XDG_DATA_HOME=%s SERVER=%s PLAYER=%s"):format(display, folder, url, name or "Ada")
    local command =
      "env %s no_proxy=127.0.0.1 LUA_CPATH='build/jit/lib/?.so' timeout -s KILL 120 love %s/game; echo exit $?"
    local log = system.write(folder .. "/game.log", "")
    system.start("sh -c " .. system.quote(command:format(settings, folder)), log)
    local status = system.wait_until(function() return system.read(log):match "exit (%d+)\n$" end, "the game", 130)
    local output, reports = system.read(log), {}
    assert(status == "0" and not output:find "A task failed", output)
    for line in output:gmatch "%f[^\n%z]{[^\n]+" do
      reports[#reports + 1] = json.decode(line)
    end
    return reports[1], reports[2]
  end

  local function column(scores, field)
    local values = {}
    for index, score in ipairs(scores) do
      values[index] = score[field]
    end
    return values
  end

  local function server_scores() return client.service(url .. "/scores"):find().data end

  local left

  it("starts a new flight, and saves it on quitting", function()
    local first
    first, left = play [[
      player.report()
      player.click()
      player.fly_to(1)
      player.report()
    ]]
    assert.same({ "ready", 0, {} }, { first.screen, first.flight.distance, first.best })
    assert.same({ "flying", 1 }, { left.screen, left.flight.points })
  end)

  it("resumes that flight, and keeps its score while no server answers", function()
    local resumed, ended = play [[
      player.report()
      player.press "space"
      player.fly_to(2)
      player.fall()
      player.wait_until(function(seen) return seen.best[1] end)
      player.report()
    ]]
    assert.equal("paused", resumed.screen)
    assert.same(left.flight, resumed.flight)
    assert.same({ "unsent" }, column(ended.best, "status"))
    assert.equal(2, ended.best[1].points)
    assert.is_nil(ended.top)
  end)

  local unanswered

  it("plays on and quits while a server holds its request", function()
    local requests, app = {}, http(plumage.app())
    app:use(http.json())
    app:use(function(req)
      requests[#requests + 1] = req.body
      system.write(folder .. "/asked", "")
    end)
    local silent = app:listen(port)
    finally(function() silent:close() end)
    local first, ended = play(([[
      player.report()
      player.wait_until(function() return io.open "%s/asked" end)
      player.press "space"
      player.fall()
      player.wait_until(function(seen) return seen.best[2] end)
      player.report()
    ]]):format(folder))
    assert.equal("ready", first.screen)
    assert.same({ "unsent", "unsent" }, column(ended.best, "status"))
    unanswered = requests[1]
    assert.same({ _id = ended.best[1]._id, player = "Ada", points = 2 }, unanswered)
  end)

  it("sends what it kept once a server answers, which counts a score once even if its answer was lost", function()
    local log = folder .. "/server.log"
    local command = "env PORT=%d DATABASE=%s/server.db %s examples/love/server.lua"
    server = system.start(command:format(port, folder, system.lua), log)
    wait_for_line(server, log, "Listening")
    client.service(url .. "/scores"):create(unanswered)

    local online = play [[
      player.wait_until(function(seen) return seen.top end)
      player.report()
    ]]
    assert.same({ "sent", "sent" }, column(online.best, "status"))
    assert.same({ 2, 0 }, column(online.top, "points"))
    assert.same(column(online.best, "_id"), column(server_scores(), "_id"))
  end)

  it("sends no score again, and gives up on one that the server refuses", function()
    local db = plumage.open(folder .. "/server.db")
    db:collection("scores"):delete_many {} -- so a score that came again would show
    db:close()
    local ended = play(
      [[
        player.press "space"
        player.fall()
        player.wait_until(function(seen)
          for _, score in ipairs(seen.best) do
            if score.status == "refused" then return seen.top end
          end
        end)
        player.report()
      ]],
      ("x"):rep(17)
    )
    assert.equal(3, #ended.best)
    assert.same({}, server_scores())
  end)
end)
