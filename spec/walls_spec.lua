-- Keeps Plumage's modules apart: a private field has one owner, and dependencies point one way.
local system = require "spec.support.system"

-- The underscore names that the manual gives to users, or that Feathers does. Any module may use them.
local PUBLIC = "_id _find _get _create _update _patch _remove _loaders _populate _include _computed _elapsed"

-- The private fields that have more than one file. Every call, or every request, passes through these files, which
-- build and read the table themselves for speed. All other code uses the functions of the first file.
local SHARED = {
  _registration = { "service/registrations", "service/calls" },
  _backend = { "http/request", "http/dispatch" },
  _service = { "http/request", "http/dispatch" },
  _exchange = { "http/request", "http/dispatch", "http/server_backend" },
  _routed_url = { "http/pipeline", "http/dispatch" },
}

-- From the top down. A module may require those of its own layer, and those below. What is not named is at the bottom.
local LAYERS = {
  "cli",
  "http nginx realtime graphql",
  "auth hooks schema batch_loader cache client",
  "application service configuration",
  "records",
  "adapter",
  "database",
}

-- The code of each module without its comments, by names such as "http/request".
local function read_modules()
  local modules = {}
  for path in system.check("find lua/plumage -name '*.lua' -not -path '*/meta/*'"):gmatch "[^\n]+" do
    local code = system.read(path):gsub("%-%-%[%[.-%]%]", ""):gsub("%f[^%s%z]%-%-[^\n]*", "")
    modules[path:match "^lua/plumage/(.*)%.lua$"] = code
  end
  return modules
end

-- Finds `a._name`, `a:_name()`, `"_name"` and `{ _name = 1 }`.
local function underscore_fields(code)
  local found = {}
  for _, pattern in ipairs { "[.:\"'](_%a[%w_]*)", "%s(_%a[%w_]*) = " } do
    for name in code:gmatch(pattern) do
      found[name] = true
    end
  end
  return found
end

local function layer_of(module)
  for depth, names in ipairs(LAYERS) do
    if (" " .. names .. " "):find(" " .. module:match "^[%w_]+" .. " ", 1, true) then return depth end
  end
  return #LAYERS + 1
end

describe("Plumage's Lua modules", function()
  local modules = read_modules()

  it("use no private field of another module", function()
    local users = {}
    for module, code in pairs(modules) do
      for name in pairs(underscore_fields(code)) do
        users[name] = users[name] or {}
        table.insert(users[name], module)
      end
    end
    for name in PUBLIC:gmatch "%S+" do
      users[name] = nil
    end
    for name, list in pairs(users) do
      table.sort(list)
      if not list[2] then users[name] = nil end
    end
    for _, list in pairs(SHARED) do
      table.sort(list)
    end
    for name, list in pairs(users) do
      assert.same(SHARED[name], list, ("%s is private: give one module functions for it"):format(name))
    end
    for name in pairs(SHARED) do
      assert.truthy(users[name], name .. " is no longer shared: take it off the list")
    end
  end)

  it("require nothing from a layer above their own", function()
    local upward, count = {}, 0
    for module, code in pairs(modules) do
      for required in code:gmatch 'require[%s(,]*"plumage%.([%w_.]+)"' do
        count = count + 1
        if layer_of(required) < layer_of(module) then table.insert(upward, module .. " requires " .. required) end
      end
    end
    assert.is_true(count > 0)
    assert.same({}, upward)
  end)
end)
