-- Parses the sort, the skip and the limit of a list field.
local bad_request = require "plumage.errors.bad_request"
local compat = require "plumage.compat"
local marks = require "plumage.values.marks"
local params = require "plumage.graphql.params"
local values = require "plumage.values"

local order = {}

---@class plumage.graphql.SortKey
---@field name string
---@field direction "asc"|"desc"

local DIRECTIONS = { [1] = "asc", [-1] = "desc", ["1"] = "asc", ["-1"] = "desc", asc = "asc", desc = "desc" }

---@param keys plumage.graphql.SortKey[]
---@param name any
---@param direction any
local function add_key(keys, name, direction)
  local known = DIRECTIONS[type(direction) == "string" and direction:lower() or direction]
  if not known then bad_request("The direction of '%s' in a sort must be 1 or -1", tostring(name)) end
  keys[#keys + 1] = { name = name, direction = assert(known) }
end

---Reads a name, an object of directions, `{ column =, direction = }`, or a list of those.
---@param sort any
---@param keys? plumage.graphql.SortKey[]
---@return plumage.graphql.SortKey[]
function order.keys(sort, keys)
  keys = keys or {}
  if sort == nil or sort == false or sort == values.null then return keys end
  if type(sort) == "string" then
    add_key(keys, sort, 1)
  elseif values.is_array(sort) then
    for _, item in ipairs(sort) do
      order.keys(item, keys)
    end
  elseif type(sort) ~= "table" then
    bad_request("A sort must be an object, not a %s", type(sort))
  elseif type(sort.column) == "string" and DIRECTIONS[sort.column] == nil then
    add_key(keys, sort.column, sort.direction or 1)
  else
    local names = values.keys(sort)
    if names[2] and not (getmetatable(sort) or {}).__order then
      bad_request "A sort by several fields needs an order: use a list of one-key objects, or plumage.ordered"
    end
    for _, name in ipairs(names) do
      add_key(keys, name, sort[name])
    end
  end
  return keys
end

---An ordered object of "asc" and "desc". One from a client is marked, so that its names are checked where it is used.
---@param args table?
---@param default any
---@return table?
function order.from_args(args, default)
  local clients = order.keys(params.client_query(args)["$sort"])
  local sort, names = {}, {}
  for index, key in ipairs(clients[1] and clients or order.keys(default)) do
    sort[key.name], names[index] = sort[key.name] or key.direction, key.name
  end
  if not names[1] then return nil end
  return setmetatable(sort, marks.extend(marks.ordered(names), "__from_client", clients[1] ~= nil))
end

---@param sort any
---@return boolean
function order.is_from_client(sort) return (getmetatable(sort) or {}).__from_client == true end

---@param query table
---@param name string
---@return integer?
local function count_in(query, name)
  local value = query[name]
  if value == nil then return nil end
  local count = compat.to_integer(type(value) == "string" and tonumber(value) or value)
  if not count or count < 0 then bad_request("%s must be a whole number from 0", name) end
  return count
end

---@param args table
---@param most integer? The field's `limit` in `sql_joins`.
---@return integer skip
---@return integer? limit
function order.page(args, most)
  local query = type(args.query) == "table" and params.client_query(args) or {}
  local limit = count_in(query, "$limit")
  return count_in(query, "$skip") or 0, limit and math.min(limit, most or limit) or most
end

return order
