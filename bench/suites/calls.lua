-- The time of one service call with five hooks, from a script: beside Feathers, and on MongoDB beside bare libmongoc.
local system = require "spec.support.system"

local function contenders_for(harness, uri, peer_name)
  local arguments = (" %s %s"):format(system.quote(uri), harness.quick and 0.05 or 0.5)
  local function contender(name, command, peer)
    return { name = name, peer = peer, run = function() return harness.json_from(command .. arguments) end }
  end
  local contenders = { contender(peer_name, "node bench/calls/feathers.js", true) }
  for _, runtime in ipairs(harness.runtimes) do
    contenders[#contenders + 1] = contender(runtime.name, harness.lua(runtime) .. " bench/calls/plumage.lua")
  end
  if uri ~= ":memory:" then contenders[#contenders + 1] = contender("bare libmongoc", "build/5.4/bare_mongoc", true) end
  return contenders
end

local function metrics(place, names)
  local list = {}
  for _, key in ipairs { "get", "create", "patch", "page", "indexed_page" } do
    list[#list + 1] = { key = key, name = ("%s, %s"):format(names[key] or key, place), unit = "µs" }
  end
  return list
end

return function(harness)
  harness.compare(
    contenders_for(harness, ":memory:", "Feathers, memory adapter"),
    metrics("in memory", { page = "unindexed page of 10,000", indexed_page = "indexed page of 10,000" })
  )
  local uri, drop = harness.mongodb()
  if not uri then return end
  system.check "cmake --build build/5.4 --target bare_mongoc"
  harness.compare(
    contenders_for(harness, uri, "Feathers, MongoDB adapter"),
    metrics("MongoDB", { indexed_page = "page of 20" })
  )
  drop()
end
