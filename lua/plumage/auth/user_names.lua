-- Finds a user by a name or an address that a client has sent.
local adapter = require "plumage.adapter.interface"
local core = require "plumage.core"
local entities = require "plumage.auth.entities"
local lookup = require "plumage.auth.lookup"
local origin = require "plumage.errors.origin"
local pages = require "plumage.records.pages"
local paths = require "plumage.records.paths"

local user_names = {}

local WITHOUT_CASE = { locale = "en", strength = 2 }

---@param name any
---@return boolean
function user_names.is_plausible(name)
  -- The encoder refuses bytes that are not UTF-8, which no stored name can be.
  return type(name) == "number" or (type(name) == "string" and name ~= "" and origin.try(core.json_encode, name))
end

---@param text string
---@return string
local function lower(text) return require("plumage.core.unicode").lower(text) end

---@param stored any A name, or a list of them.
---@param name string
---@return boolean
local function differs_only_in_case(stored, name)
  for _, candidate in ipairs(type(stored) == "table" and stored or { stored }) do
    if type(candidate) == "string" and lower(candidate) == lower(name) then return true end
  end
  return stored == nil -- the app's own query or hooks found the user by other means
end

---@class plumage.UserSearch
---@field field string
---@field ignore_case? boolean
---@field refine? fun(query: table): table

---A search by this field, which ignores case if a login by it does.
---@param authentication plumage.AuthService
---@param field string
---@return plumage.UserSearch
function user_names.search_for(authentication, field)
  for _, strategy in ipairs(authentication.configuration.strategies or {}) do
    ---@cast strategy plumage.LocalStrategy
    if strategy.entity_username_field == field and strategy.ignore_case then
      return { field = field, ignore_case = true }
    end
  end
  return { field = field }
end

---@param authentication plumage.AuthService
---@param search plumage.UserSearch
---@param name string|number
---@param params plumage.Params
---@return table?
function user_names.find(authentication, search, name, params)
  local users = lookup.users(authentication)
  local function find(wanted, collation)
    local query = { [search.field] = wanted, ["$limit"] = collation and 2 or 1 }
    local internal = entities.internal_params(authentication, params, search.refine and search.refine(query) or query)
    internal.collation = collation or internal.collation
    return pages.unwrap(users:find(internal), "find")
  end
  if not search.ignore_case or type(name) ~= "string" then return find(name)[1] end
  if not adapter.is(users) then return find(lower(name))[1] end

  local found = find(name, WITHOUT_CASE)
  if found[2] then return find(name)[1] end
  -- A collation also ignores invisible characters, with which a guesser could slip past a limit on each name.
  return found[1] and differs_only_in_case(paths.get(found[1], paths.split(search.field)), name) and found[1] or nil
end

return user_names
