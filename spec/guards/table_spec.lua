-- Runs each guard against each way in, on both hosts and both stores.
local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local guards = require "spec.guards.guards"
local hosts = require "spec.support.hosts"
local json = require "plumage.json"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local system = require "spec.support.system"
local tokens = require "spec.guards.tokens"
local ways = require "spec.guards.ways"
local websocket = require "spec.support.websocket"

local APP = "spec/guards/app.lua"

local function describe_store(store, host_name)
  local folder, uri, db, host, hash, as_ada, with_token

  local function contents()
    local found = {}
    for name in pairs(guards.records()) do
      found[name] = db:collection(name):find({}, { sort = { _id = 1 } }):all()
    end
    return json.encode(found)
  end

  local function assert_nothing_hidden_in(text)
    assert.is_nil(text:find "SECRET", text)
    assert.is_nil(text:find(hash, 1, true), text)
  end

  lazy_setup(function()
    folder = system.temporary_folder()
    uri = store == "mongodb" and stores.mongodb_uri() or folder .. "/guards.db"
    db, hash = plumage.open(uri), auth.local_strategy({ hash_size = 4 }):hash_password "ada's password"
    for name, records in pairs(guards.records(hash)) do
      db:collection(name):insert_many(records)
    end
    for name, field in pairs(guards.TEXT_INDEXES) do
      db:collection(name):create_index { [field] = "text" }
    end
    host = hosts.start(host_name, APP, { env = { DATABASE = uri, RELAY = "1" } })
    local login = host:post("/authentication", { json = accounts.credentials "ada" })
    assert_nothing_hidden_in(login.body)
    as_ada = { authorization = "Bearer " .. login.json.accessToken }
    with_token = tokens(host)
    -- These use up the rate limits.
    assert.same({ 200, 404 }, { host:get("/limited").status, host:get("/guessed/0").status })
  end)

  lazy_teardown(function()
    host:stop()
    db:close()
    if store == "mongodb" then stores.drop_mongodb(uri) end
    system.remove(folder)
  end)

  for _, guard in ipairs(guards) do
    local name, call = guard[1], guard[2]
    it(name, function()
      assert(not guard.token or with_token[guard.token])
      local before = guard.refused and contents()
      for _, way in ipairs(ways) do
        if way.name ~= guard.except and (not way.takes or way.takes(call)) then
          local err, result = way.send(host, call, with_token[guard.token] or not guard.anonymous and as_ada or nil)
          local answer = json.encode(err or result or plumage.null)
          assert.equal(guard.refused, err and err.code, way.name .. ": " .. answer)
          assert.matches(guard.shows or "", answer, 1, true, way.name .. ": " .. answer)
          assert_nothing_hidden_in(way.name .. ": " .. answer)
        end
      end
      if before then assert.equal(before, contents()) end
    end)
  end

  it(
    "lets a robot through its own guard",
    function() assert.equal(200, host:get("/orders", { headers = { ["x-api-key"] = "key" } }).status) end
  )

  local function assert_events_hide(listener_host)
    local listener = websocket.connect(listener_host)
    -- A relay starts to follow with the first socket, so an event made at once may come too soon for it.
    system.wait_until(function()
      host:patch("/open/1", { json = { seen = true } })
      return require("socket").select({ listener.connection.socket }, nil, 0.2)[1]
    end, "a first event")
    for _, path in ipairs { "users", require("plumage.compat").unpack(guards.HIDING) } do
      assert.equal(200, host:patch("/" .. path .. "/1", { json = { seen = true } }).status)
      local event
      repeat
        event = listener:receive()
      until not event:find "open patched"
      assert.matches(path .. " patched.*visible", event)
      assert_nothing_hidden_in(event)
    end
    listener:close()
  end

  it("hides fields in events", function() assert_events_hide(host) end)

  it("hides fields in events through the relay", function()
    local other = hosts.start(host_name, APP, { env = { DATABASE = uri, RELAY = "1" } })
    finally(function() other:stop() end)
    assert_events_hide(other)
  end)
end

describe("each guard, on each way in,", function()
  for _, host_name in ipairs(hosts.NAMES) do
    for _, store in ipairs { "file", "mongodb" } do
      describe(("on #%s and #%s:"):format(host_name, store), function()
        if store == "mongodb" and not stores.mongodb_uri() then return pending "skipped: there is no MongoDB" end
        describe_store(store, host_name)
      end)
    end
  end
end)
