-- From a resolver's arguments to the params of a service call.
local bad_request = require "plumage.errors.bad_request"
local calling_params = require "plumage.service.calling_params"
local calls = require "plumage.service.calls"
local marks = require "plumage.values.marks"
local operators = require "plumage.values.operators"
local options = require "plumage.options"
local task = require "plumage.task"
local values = require "plumage.values"

local params = {}

-- The params that identify the caller. They are copied from the GraphQL call to `content`, and from there to each
-- service call.
local CALLER = { "provider", "user", "authenticated", calling_params.PASS, "authentication", "headers", "connection" }

-- A resolver acts for a client, so its service calls return `context.dispatch` where a hook has set one.
calls.return_dispatch_with "graphql"

local KEYS_PER_CHECK = 64

local null, type = values.null, type

---The names of the params that say who is calling.
---@param extra? string|string[]
---@return string[]
function params.caller_names(extra)
  options.check_type("The extra auth props", extra, "string|table|nil")
  local names = values.shallow_copy(CALLER)
  for _, name in ipairs(type(extra) == "table" and extra or { extra }) do
    options.check_type("An extra auth prop", name, "string")
    names[#names + 1] = name
  end
  return names
end

---@param key any
---@return any
local function with_dollar(key) return type(key) == "string" and key:sub(1, 2) == "__" and "$" .. key:sub(3) or key end

---@param value table
---@param depth integer
---@param root table
---@return table
local function rename(value, depth, root)
  if depth > values.DEPTH_CEILING then values.fail_too_deep(root) end
  local copy, mark, renamed, count = {}, getmetatable(value), false, 0
  for key, child in next, value do
    count = count + 1
    if count % KEYS_PER_CHECK == 0 then task.give_way() end
    local name = type(key) == "string" and with_dollar(key) or key
    renamed = renamed or name ~= key
    if name ~= key or copy[name] == nil then
      copy[name] = type(child) == "table" and rename(child, depth + 1, root) or child
    end
  end
  if renamed and mark and mark.__order then
    local keys = marks.keys(value)
    for index, key in ipairs(keys) do
      keys[index] = with_dollar(key)
    end
    mark = marks.ordered(keys)
  end
  return setmetatable(copy, mark)
end

---A copy in which every key that begins with `__` begins with `$`, which GraphQL's names cannot hold.
---@generic T
---@param value T
---@return T
function params.convert_args_to_params(value) return type(value) == "table" and rename(value, 1, value) or value end

---@param value any
---@param what string
---@return table
local function object_or_empty(value, what)
  if value == nil or value == null then return {} end
  if not values.is_object(value) then bad_request("The argument '%s' must be an object", what) end
  return value
end

---The query that a client asks for. Nothing else in `args.params` is ever read.
---@param args table?
---@return table
function params.client_query(args)
  if not args then return {} end
  local query = params.convert_args_to_params(object_or_empty(args.query, "query"))
  if args.params == nil then return query end
  local more = object_or_empty(object_or_empty(args.params, "params").query, "params.query")
  for key, value in pairs(params.convert_args_to_params(more)) do
    query[key] = value
  end
  return query
end

---@param value any
---@return boolean
local function is_operators(value) return type(value) == "table" and operators.is_operator((next(value))) end

local DIRECTIVES = { ["$sort"] = true, ["$limit"] = true, ["$skip"] = true, ["$after"] = true, ["$select"] = true }

---Merges the server's query into the client's. The client may narrow it and sort it, but never widen it.
---@param query table
---@param servers table
local function restrict(query, servers)
  local displaced = {}
  for key, value in pairs(params.convert_args_to_params(servers)) do
    local clients = query[key]
    if DIRECTIVES[key] and value == false then
      query[key] = nil
    elseif is_operators(clients) and is_operators(value) then
      for operator, operand in pairs(value) do
        clients[operator] = operand
      end
    elseif key ~= "$sort" or clients == nil then
      if clients ~= nil and (key == "$or" or key == "$and") then displaced[#displaced + 1] = { [key] = clients } end
      query[key] = value
    end
  end
  for _, condition in ipairs(displaced) do
    query["$and"] = query["$and"] or {}
    if type(query["$and"]) ~= "table" then bad_request "$and takes a list" end
    for _, term in ipairs(values.is_array(condition["$and"]) and condition["$and"] or { condition }) do
      table.insert(query["$and"], term)
    end
  end
end

---As `{ "findUser", 0, "User", "posts", "[Post!]" }`: the path of the parent, its type, the field and its type.
---@param ast plumage.graphql.Ast
---@return (string|integer)[]
local function resolver_path(ast)
  local path, parent_type = ast.path, ast.parent_type
  if parent_type ~= ast.schema.roots.query.name then table.insert(path, #path, parent_type) end
  path[#path + 1] = ast.return_type
  return path
end

---Makes the function that builds a service call's params: the caller, the client's query, and the server's additions.
---@param extra_auth_props? string|string[]
---@return fun(args: table?, content: table, ast: plumage.graphql.Ast?, ...: table): plumage.Params
function params.convert_args_to_feathers(extra_auth_props)
  local names, is_caller = params.caller_names(extra_auth_props), {}
  for _, name in ipairs(names) do
    is_caller[name] = name ~= "authenticated"
  end
  local function add(result, more)
    for _, item in ipairs(more) do
      add(result, item)
    end
    for name, value in pairs(more) do
      if name == "query" then
        restrict(result.query, value)
      elseif type(name) == "string" then
        result[name] = value
        if value == false and is_caller[name] then result[name] = nil end
      end
    end
  end
  return function(args, content, ast, ...)
    options.check_type("The content given to convert_args", content, "table")
    local result = { query = params.client_query(args), graphql = ast and resolver_path(ast) or true }
    for index = 1, #names do
      result[names[index]] = content[names[index]]
    end
    for index = 1, select("#", ...) do
      add(result, select(index, ...) or {})
    end
    return result
  end
end

return params
