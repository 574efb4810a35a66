-- Settings from JSON files and the environment: `app:configure(configuration())`.
local cjson = require("cjson").new()
local compat = require "plumage.compat"
local environment = require "plumage.configuration.environment"
local errors = require "plumage.errors"
local json = require "plumage.json"
local log = require "plumage.log"
local makers = require "plumage.makers"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local values = require "plumage.values"

cjson.decode_invalid_numbers(false)

local NO_SUCH_FILE = 2

---@param path string
---@param problem string
local function fail(path, problem) origin.misuse("Cannot read the configuration %s: %s", path, problem) end

---cjson gives every number as a float, and a port of 3030.0 would print as that.
---@param leaf any
---@return any
local function whole_as_integer(leaf) return compat.to_integer(leaf) or leaf end

---@param path string
---@return table?
local function read(path)
  local file, open_problem, code = io.open(path, "rb")
  if code == NO_SUCH_FILE then return nil end
  if not file then return fail(path, tostring(open_problem)) end
  local text, read_problem = file:read "*a"
  file:close()
  if not text then return fail(path, tostring(read_problem)) end

  local ok, settings = pcall(cjson.decode, text)
  -- Plumage's own decoder takes over where cjson is not exact (an empty array, a long integer) or fails. Unlike cjson,
  -- it accepts a byte-order mark, and its errors give a line and a column.
  if not ok or text:find "%[%s*%]" or text:find(("%d"):rep(16)) or text:find "[\128-\255]" then
    ok, settings = pcall(json.decode, text)
    if not ok then return fail(path, errors.convert(settings).message) end
  end
  if not values.is_object(settings) then return fail(path, "it must hold a JSON object") end
  return values.map_leaves(settings, whole_as_integer)
end

---Objects merge, at every depth; anything else replaces.
---@param base table
---@param overrides table
local function merge(base, overrides)
  for name, value in pairs(overrides) do
    if values.is_object(value) and values.is_object(base[name]) then
      merge(base[name], value)
    else
      base[name] = value
    end
  end
end

---Reads `default.json`, the environment's file, and the variables that `custom-environment-variables.json` names, in
---that order, into the app's settings.
---@param settings? { directory?: string, env?: string } By default "config" and `$PLUMAGE_ENV`.
---@return fun(app: plumage.App)
local function configuration(settings)
  settings = options.check("configuration", settings, { directory = "string", env = "string" })
  return function(app)
    local directory, env = settings.directory or "config", settings.env or os.getenv "PLUMAGE_ENV"
    local defaults = read(directory .. "/default.json")
    local overrides = env and env ~= "" and read(directory .. "/" .. env .. ".json")
    if not defaults and not overrides then fail(directory .. "/default.json", "there is no such file") end
    if overrides == nil and env then
      local message = "The environment is '%s', but there is no %s/%s.json, so only the default settings are in use"
      log.warn_once(message:format(env, directory, env))
    end
    defaults = defaults or {}
    merge(defaults, overrides or {})
    local mapping = directory .. "/custom-environment-variables.json"
    merge(defaults, environment.read(read(mapping) or {}, defaults, function(problem) fail(mapping, problem) end))
    for name, value in pairs(defaults) do
      app:set(name, value)
    end
  end
end

makers.declare("plumage", { configuration = configuration })

return configuration
