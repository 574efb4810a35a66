-- bridge.lua URL: answers spec/interop/adapter_tests.js with a remote service, one JSON line for each.
local client = require "plumage.client"
local compat = require "plumage.compat"
local json = require "plumage.json"
local plumage = require "plumage"

local server_options

local function headers(params)
  return { ["x-test"] = json.encode { options = server_options, paginate = params.paginate, adapter = params.adapter } }
end

local app =
  plumage.app():use("people", client.service(arg[1], { id = "_id", events = { "testing" }, headers = headers }))
local people = app:service "people"

local requests = {}

function requests.describe()
  local methods = {}
  for _, name in ipairs { "find", "get", "create", "update", "patch", "remove" } do
    methods[name], methods["_" .. name] = type(people[name]), type(people["_" .. name])
  end
  return { id = people.id, events = people.events, methods = methods }
end

-- `overridden` lists the methods that the caller's `this` has replaced with ones that throw.
function requests.call(request)
  server_options = request.options
  local this = request.overridden[1] and setmetatable({}, { __index = people }) or people
  for _, method in ipairs(request.overridden) do
    this[method] = function() error(method .. " method called") end
  end
  return people[(this == people and "" or "_") .. request.method](this, compat.unpack(request.arguments))
end

for line in io.lines() do
  local request = json.decode(line)
  local ok, result = pcall(requests[request.kind], request)
  print(json.encode { [ok and "result" or "error"] = result })
  io.stdout:flush()
end
