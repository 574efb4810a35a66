-- Throws mutated packets at sessions. PLUMAGE_FUZZ_SECONDS makes it run longer, and PLUMAGE_FUZZ_SEED varies it.
local accounts = require "spec.support.accounts"
local core = require "plumage.core"
local expect = require "spec.support.expect"
local http = require "plumage.http"
local json = require "plumage.json"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local sockets = require "spec.support.sockets"

local SEED = tonumber(os.getenv "PLUMAGE_FUZZ_SEED") or 1
local SECONDS = tonumber(os.getenv "PLUMAGE_FUZZ_SECONDS") or 0
local FEWEST_ROUNDS, SESSIONS_PER_ROUND = 3, 300

local PACKETS = {
  "1",
  "2probe",
  "3",
  "5",
  "6",
  "bAQID",
  "40",
  '40{"token":"x"}',
  "40/admin,{}",
  "41",
  '431[null,{"a":1}]',
  '451-7["create","messages",{"_placeholder":true,"num":0}]',
  '421["find","messages",{"$limit":2,"$sort":{"a":1,"b":-1},"$or":[{"a":{"$in":[1,"x"]}}]}]',
  '422["get","messages",1,{}]',
  '42["create","messages",[{"text":"é\\u0000","n":1e3},{}]]',
  '423["patch","messages",null,{"a.b":true},{"$select":["a"]}]',
  '424["update","messages","1",{"_id":1}]',
  '425["remove","messages",null]',
  '426["create","authentication",{"strategy":"local","email":"ada@example.com","password":"ada\'s password"}]',
  '427["create","authentication",{"strategy":"jwt","accessToken":"a.b.c"}]',
  '428["remove","authentication",null,{}]',
  '429["find","users",{"email":{"$ne":""}}]',
}
local PIECES =
  { "", "\0", "\30", "\255", "/", ",", "-", '"', "[", "]", "{", "}", "null", "{}", "[]", "1e999", "-0", "$", "." }
local VALUES =
  { "null", "true", "0", "-1.5", "99999999999999999999", '""', "[]", "{}", "[[]]", '{"$gt":""}', '"users"' }

-- Park and Miller's generator, which gives the same numbers on both runtimes.
local state = SEED % 2147483646 + 1
local function random(limit)
  state = state * 16807 % 2147483647
  return state % limit + 1
end

local function pick(list) return list[random(#list)] end

local MUTATIONS = {
  function(text, at) return text:sub(1, at - 1) end,
  function(text, at) return text:sub(1, at - 1) .. string.char(random(256) - 1) .. text:sub(at + 1) end,
  function(text, at) return text:sub(1, at - 1) .. pick(PIECES) .. text:sub(at + random(4) - 1) end,
  function(text, at) return text:sub(1, at) .. text:sub(at, at + random(3) - 1):rep(random(300)) .. text:sub(at) end,
  function(text, at) return text:sub(1, at - 1) .. pick(PACKETS):sub(random(20)) end,
  -- These keep the JSON whole, and so reach the services.
  function(text, at)
    return text:sub(1, at - 1) .. text:sub(at):gsub('([:,])"[^"]*"([],}])', "%1" .. pick(VALUES) .. "%2", 1)
  end,
  function(text, at) return text:sub(1, at - 1) .. text:sub(at):gsub("%b{}", pick(VALUES), 1) end,
}

local function next_packet()
  local text = pick(PACKETS)
  for _ = 2, random(3) do
    text = pick(MUTATIONS)(text, random(#text + 1))
  end
  return text
end

local function new_app()
  local app = accounts.install(http(plumage.app())):configure(realtime.socketio())
  app:use("messages", plumage.service { multi = true })
  app:on("connection", function(connection) app:channel("all"):join(connection) end)
  app:publish(function() return app:channel "all" end)
  accounts.sign_up(app, "ada")
  return app
end

-- Returns how many calls were answered.
local function run_session(app)
  local client, sent, answers = random(8) == 1 and sockets.open(app) or sockets.connect(app), {}, 0
  local logged = expect.log_of(function()
    while not client.closed and #sent < 8 do
      sent[#sent + 1] = next_packet()
      client:send(sent[#sent])
    end
    plumage.run()
  end)
  local history = ("seed %d: %q"):format(SEED, table.concat(sent, "\n"))
  assert.equal("", logged, history)
  for _, text in ipairs(client.received) do
    local body = text:match "^4[0234][%d]*([[{].*)$" or text:match "^44/[^,]*,({.*)$"
    assert(body and pcall(json.decode, body, { max_depth = 110 }) and not text:find("$2b$", 1, true), history .. text)
    if text:find "^43" then answers = answers + 1 end
  end
  client:send "1"
  return answers
end

describe("mutated packets", function()
  it("get an answer or a closed session, and leave nothing behind", function()
    local deadline, rounds = core.clock() + SECONDS, 0
    while rounds < FEWEST_ROUNDS or core.clock() < deadline do
      local app, answers = new_app(), 0
      for _ = 1, SESSIONS_PER_ROUND do
        answers = answers + run_session(app)
      end
      assert.is_true(answers > 50)
      assert.same({ {}, {}, {} }, { app.channels, app._sockets.sessions, app._sockets.sockets })
      rounds = rounds + 1
    end
  end)
end)
