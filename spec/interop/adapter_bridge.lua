-- adapter_bridge.lua URI ID_FIELD: answers adapter_tests.js, one JSON line for each. The URI is a database's, or that
-- of a remote service.
local compat = require "plumage.compat"
local json = require "plumage.json"
local plumage = require "plumage"

local is_remote, latest_options = arg[1]:find "^http:", nil
local settings = { id = arg[2], events = { "testing" } }
if is_remote then
  -- The tests change options and params that no client can set, so the server gets those in a header.
  function settings.headers(params)
    return {
      ["x-test"] = json.encode { options = latest_options, paginate = params.paginate, adapter = params.adapter },
    }
  end
else
  settings.model = plumage.open(arg[1]):collection "people"
end
local source = is_remote and require("plumage.client").service(arg[1], settings) or plumage.service(settings)
local people = plumage.app():use("people", source):service "people"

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
  latest_options = request.options
  people.options.multi, people.options.paginate = request.options.multi, request.options.paginate
  if not request.overridden[1] then return people[request.method](people, compat.unpack(request.arguments)) end
  local this = setmetatable({}, { __index = people })
  for _, method in ipairs(request.overridden) do
    this[method] = function() error(method .. " method called") end
  end
  return (is_remote and source or plumage.Service)[request.method](this, compat.unpack(request.arguments))
end

for line in io.lines() do
  local request = json.decode(line)
  local ok, result = pcall(requests[request.kind], request)
  print(json.encode { [ok and "result" or "error"] = result })
  io.stdout:flush()
end
