-- Finds where a client's query or update would reveal a hidden field, bit by bit, without ever returning it.
local errors = require "plumage.errors"
local values = require "plumage.values"

local hidden_queries = {}

local LOGICAL = { ["$and"] = true, ["$or"] = true, ["$nor"] = true }

-- These name fields in ways that cannot be followed.
local OPAQUE = {
  ["$where"] = true,
  ["$jsonSchema"] = true,
  ["$function"] = true,
  ["$accumulator"] = true,
  ["$getField"] = true,
}

---The path without array indexes and positional operators, and with a dot at its end.
---@param path string
---@return string
function hidden_queries.canonical(path)
  local kept = {}
  for step in path:gmatch "[^.]+" do
    if not (kept[1] and (step:find "^%d+$" or step:find "^%$")) then kept[#kept + 1] = step end
  end
  return table.concat(kept, ".") .. "."
end

---@param what string
local function refuse(what) error(errors.BadRequest(("'%s' is protected from queries"):format(what))) end

---@param depth integer
---@return integer
local function deeper(depth)
  if depth >= values.DEPTH_CEILING then error(errors.BadRequest "The query exceeds the nesting limit") end
  return depth + 1
end

---Raises if the path is a hidden field, lies inside one, or holds one.
---@param hidden string[] Canonical paths.
---@param path any
local function check_path(hidden, path)
  if type(path) ~= "string" then return end
  local used = hidden_queries.canonical(path)
  for _, field in ipairs(hidden) do
    if used:sub(1, #field) == field or field:sub(1, #used) == used then refuse(field:sub(1, -2)) end
  end
end

---An aggregation expression, where "$a.b" reads a field.
---@param hidden string[]
---@param expression any
---@param depth integer
local function check_expression(hidden, expression, depth)
  if type(expression) == "string" then
    local whole = expression:match "^%$%$ROOT(.*)" or expression:match "^%$%$CURRENT(.*)"
    if whole == "" then refuse(expression) end
    check_path(hidden, whole or expression:match "^%$([^$].*)")
  elseif type(expression) == "table" then
    for key, child in next, expression do
      if OPAQUE[key] then refuse(key) end
      check_expression(hidden, child, deeper(depth))
    end
  end
end

---A filter or a sort, below the field `path` ("" at the top).
---@param hidden string[]
---@param filter any
---@param path string
---@param depth integer
local function check_filter(hidden, filter, path, depth)
  if type(filter) ~= "table" or next(filter) == nil then return check_path(hidden, path ~= "" and path) end
  for key, child in next, filter do
    if OPAQUE[key] then refuse(key) end
    if key == "$expr" or key == "$select" then
      check_expression(hidden, child, depth)
    elseif key == "$elemMatch" then
      check_filter(hidden, child, path, deeper(depth))
    elseif type(key) == "string" and key:sub(1, 1) ~= "$" then
      local field = path == "" and key or path .. "." .. key
      -- Only $elemMatch looks at some of a parent's fields: anything else compares all of it.
      local partial = type(child) == "table" and next(child) == "$elemMatch" and next(child, "$elemMatch") == nil
      if partial then
        check_filter(hidden, child, field, deeper(depth))
      else
        check_path(hidden, field)
      end
    elseif path == "" or LOGICAL[key] or type(key) == "number" then
      check_filter(hidden, child, path, deeper(depth))
    else
      check_path(hidden, path)
    end
  end
end

---@param hidden string[] Canonical paths.
---@param query any
function hidden_queries.check_query(hidden, query) check_filter(hidden, query, "", 0) end

-- Operators whose effect depends on the value that is stored.
local COMPARING = { ["$min"] = true, ["$max"] = true, ["$addToSet"] = true, ["$pullAll"] = true, ["$pull"] = true }

---The data of an update or a patch.
---@param hidden string[] Canonical paths.
---@param data any
function hidden_queries.check_update(hidden, data)
  if values.is_array(data) then return check_expression(hidden, data, 0) end
  for operator, fields in next, type(data) == "table" and data or {} do
    for field, argument in next, type(fields) == "table" and fields or {} do
      local sorts = operator == "$push" and type(argument) == "table" and argument["$sort"] ~= nil
      if COMPARING[operator] or sorts or operator == "$rename" then check_path(hidden, field) end
      if operator == "$rename" then check_path(hidden, argument) end
    end
  end
end

return hidden_queries
