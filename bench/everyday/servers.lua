-- The servers of the everyday app, each held to one core and given its own copy of the data.
local data = require "bench.everyday.data"
local records = require "bench.everyday.records"
local servers = require "bench.servers"
local system = require "spec.support.system"

local everyday = { NOTES = 100000, ORIGINALS = "build/bench/everyday" }

local APP = require("lfs").currentdir() .. "/bench/everyday/app.lua"

local function peer(name, kind, command)
  return { name = name, peer = true, data = kind, command = function(port) return command:format(port) end }
end

function everyday.bun()
  return peer("Bun", "bun", ".cache/bun/node_modules/@oven/bun-linux-x64/bin/bun bench/everyday/bun.js %d")
end

function everyday.pocketbase()
  local command = data.POCKETBASE .. [[ --dir "$(dirname "$DATABASE")" serve --http 127.0.0.1:%d]]
  return peer("PocketBase", "pocketbase", "sh -c " .. system.quote("exec " .. command))
end

function everyday.feathers()
  local server = peer("Feathers", "mongodb", "node bench/everyday/feathers.js %d")
  server.warm_up_seconds = 20 -- Node's compiler needs thousands of requests, and Feathers answers hundreds a second.
  return server
end

-- Plumage on Lua 5.4, on LuaJIT and under nginx. `fields` go into each: `data`, `notes`, and `variable`, the name of
-- one to set in its environment.
function everyday.plumage(harness, fields)
  local list = servers.hosts(harness, APP, fields.variable)
  for _, server in ipairs(list) do
    server.data, server.notes, server.variable = fields.data or "plumage", fields.notes, fields.variable
  end
  return list
end

-- Puts the server's data into a folder. Returns the database's address and, for MongoDB, what drops it.
local function prepare(harness, server, folder, notes)
  local with_sessions = server.variable == "SESSIONS"
  if server.data == "mongodb" then
    local uri, drop = harness.mongodb()
    data.plumage(folder, notes, uri, with_sessions)
    return uri, drop
  end
  local original = ("%s/%s-%d%s"):format(everyday.ORIGINALS, server.data, notes, with_sessions and "-sessions" or "")
  if not system.read(original .. "/tokens") then
    system.check(("rm -rf %s && mkdir -p %s"):format(original, original))
    data[server.data](original, notes, nil, with_sessions)
  end
  system.check(("cp -r %s/. %s && sync %s/data.db"):format(original, folder, folder))
  return folder .. "/data.db"
end

-- What every server must agree on: a note, its owner's newest page, and whom it refuses.
local function answer(to, tokens, is_pocketbase)
  local notes = is_pocketbase and "/api/collections/notes/records" or "/notes"
  local function get(path, user)
    return to:get(
      notes .. path,
      { headers = { origin = "http://localhost", authorization = "Bearer " .. tokens[user] } }
    )
  end
  local path, owner = "/" .. records.note_id(42), records.owner(42)
  local note = get(path, owner)
  local page = get(is_pocketbase and "?sort=-createdAt&perPage=20" or "?$sort[createdAt]=-1&$limit=20", owner).json
  local texts = {}
  for index, listed in ipairs(page.data or page.items) do
    texts[index] = listed.text
  end
  local refuses = get(path, owner + 1).status >= 400 and to:get(notes .. path).status >= 400
  assert(refuses and note.headers["access-control-allow-origin"], "It lacks the owner's check, or CORS")
  return { note.json.text, note.json.userId, note.json.done, page.total or page.totalItems, texts }
end

-- Runs a server, and returns what `body(running, arguments)` returns. wrk's script takes `arguments` after a workload.
-- `running.answer` is what the server says to the same few requests as the others.
function everyday.with(harness, server, body)
  local folder, notes, tokens = system.temporary_folder(), server.notes or everyday.NOTES, {}
  local uri, drop = prepare(harness, server, folder, notes)
  for token in io.lines(folder .. "/tokens") do
    tokens[#tokens + 1] = token
  end
  server.script = "bench/everyday/load.lua"
  local prefix = (server.variable and server.variable .. "=1 " or "") .. servers.on_one_core()
  local ok, result = pcall(servers.run, harness, server, uri, prefix, function(running)
    running.answer = answer(running.client, tokens, server.data == "pocketbase")
    return body(running, (" %d %s/tokens %s"):format(notes, folder, server.data))
  end)
  system.remove(folder)
  if drop then drop() end
  return ok and result or error(result, 0)
end

return everyday
