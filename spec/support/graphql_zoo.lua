-- The schema that spec/interop/graphql/peer.js also serves, and the requests that both are asked.
local Engine = require "plumage.graphql.engine"
local Schema = require "plumage.graphql.schema"
local errors = require "plumage.errors"
local json = require "plumage.json"
local system = require "spec.support.system"

local zoo = {}

local function read(name) return system.read("spec/interop/graphql/" .. name) end

local function fail() error(errors.Conflict "On purpose") end

local function echo(_, args) return args end

local function add(_, args, content)
  content.total = (content.total or 0) + args.amount
  return content.total
end

local function resolvers()
  local root = { echo = echo, need = echo }
  for name, value in pairs(json.decode(read "data.json")) do
    root[name] = function() return value end
  end
  return {
    Root = root,
    Change = { add = add, fail = fail, failRequired = fail },
    Faulty = { raises = fail, raisesRequired = fail },
    Mood = { CALM = 1, CROSS = 2, SLEEPY = 3 },
    Resident = {
      __resolve_type = function(value) return value.tricks and "Dog" or value.lives and "Cat" or "Keeper" end,
    },
    Loud = {
      serialize = string.upper,
      parse_value = function(text) return type(text) == "string" and text:lower() or nil end,
    },
  }
end

-- Returns a function from a request to its `{ data, errors }`.
function zoo.open(limits)
  local engine = Engine.new(Schema.new(read "schema.graphql", resolvers()), limits or {})
  return function(request)
    local query, variables, name = request.query, request.variables, request.operationName
    return engine:execute { query = query, variables = variables, operation_name = name, content = {} }
  end
end

function zoo.requests()
  local requests = {}
  for line in read("queries.txt"):gmatch "[^\n]+" do
    local query, rest = line:match "^(.*) ~ ({.*)$"
    local request = json.decode(rest or "{}")
    request.query = (query or line):gsub("\\n", "\n")
    if not line:find "^#" then requests[#requests + 1] = request end
  end
  return requests
end

-- Runs the peer with a file that holds `input` as its last argument.
function zoo.ask_peer(arguments, input)
  local folder = system.temporary_folder()
  local file = system.write(folder .. "/input.json", json.encode(input))
  local output, status = system.run(("node spec/interop/graphql/peer.js %s %s"):format(arguments, file))
  system.remove(folder)
  assert(status == 0, output)
  return output
end

return zoo
