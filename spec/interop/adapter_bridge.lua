-- adapter_bridge.lua URI ID_FIELD: answers adapter_tests.js, one JSON line for each.
local compat = require "plumage.compat"
local json = require "plumage.json"
local plumage = require "plumage"

local app = plumage.app()
app:use(
  "people",
  plumage.service { model = plumage.open(arg[1]):collection "people", id = arg[2], events = { "testing" } }
)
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
  people.options.multi, people.options.paginate = request.options.multi, request.options.paginate
  if not request.overridden[1] then return people[request.method](people, compat.unpack(request.arguments)) end
  local this = setmetatable({}, { __index = people })
  for _, method in ipairs(request.overridden) do
    this[method] = function() error(method .. " method called") end
  end
  return plumage.Service[request.method](this, compat.unpack(request.arguments))
end

for line in io.lines() do
  local request = json.decode(line)
  local ok, result = pcall(requests[request.kind], request)
  print(json.encode { [ok and "result" or "error"] = result })
  io.stdout:flush()
end
