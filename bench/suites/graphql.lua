-- A nested query with batch loaders, from its text to its JSON: beside graphql-js and DataLoader over Feathers.
local data_for = require "examples.graphql.data"
local json = require "plumage.json"
local system = require "spec.support.system"

local USERS = 100
local QUERY = [[
query($limit: Int) {
  findUser(query: { __limit: $limit }) {
    _id fullName email
    role { name }
    posts { _id title draft comments { _id body author { _id fullName } } }
  }
}]]

local function compare(harness, job_file, uri, place)
  local arguments = (" %s %s %s"):format(job_file, system.quote(uri), harness.quick and 0.05 or 1)
  local function contender(name, command, peer)
    return { name = name, peer = peer, run = function() return harness.json_from(command .. arguments) end }
  end
  local contenders = { contender("graphql-js over Feathers", "node bench/graphql/feathers.js", true) }
  for _, runtime in ipairs(harness.runtimes) do
    contenders[#contenders + 1] = contender(runtime.name, harness.lua(runtime) .. " bench/graphql/plumage.lua")
  end
  harness.compare(contenders, {
    { key = "deferred", name = "nested GraphQL, defer_load, " .. place, unit = "µs" },
    { key = "waiting", name = "nested GraphQL, loader:load, " .. place, unit = "µs" },
  })
end

return function(harness)
  local folder = system.temporary_folder()
  local job = { schema = require "examples.graphql.schema", data = data_for(USERS), query = QUERY }
  job.variables = { limit = 20 }
  local job_file = system.write(folder .. "/job.json", json.encode(job))
  compare(harness, job_file, ":memory:", "in memory")
  local uri, drop = harness.mongodb()
  if uri then
    compare(harness, job_file, uri, "MongoDB")
    drop()
  end
  system.remove(folder)
end
