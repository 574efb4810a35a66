-- The everyday app beside itself: with ten times the notes, and with login sessions.
local everyday = require "bench.everyday.servers"
local system = require "spec.support.system"
local turns = require "bench.everyday.turns"

local function variant(harness, index, name, fields)
  local server = everyday.plumage(harness, fields)[index]
  server.name = name
  return server
end

local function ten_times_the_notes(harness, index)
  local servers = {}
  for at, notes in ipairs { everyday.NOTES, 10 * everyday.NOTES } do
    servers[at] = variant(harness, index, notes .. " notes", { notes = notes })
  end
  servers[1].peer = true
  local name = "everyday %s%s, " .. harness.runtimes[index].name
  turns.take(harness, servers, { "get", "page", name = name, only = "cpu", agreed = 1 })
end

local function with_sessions(harness, index, data)
  local without = variant(harness, index, "without sessions", { data = data })
  local with = variant(harness, index, "with sessions", { data = data, variable = "SESSIONS" })
  without.peer = true
  local name = "everyday %s%s, " .. (data and "MongoDB, " or "") .. harness.runtimes[index].name
  turns.take(harness, { with, without }, { "get", "mix", name = name, only = "rate" })
end

return function(harness)
  system.remove(everyday.ORIGINALS)
  for index in ipairs(harness.runtimes) do
    ten_times_the_notes(harness, index)
    with_sessions(harness, index)
  end
  if harness.mongodb() then with_sessions(harness, 1, "mongodb") end
  system.remove(everyday.ORIGINALS)
end
