local guards = require "plumage.service.guards"
local options = require "plumage.options"
local probing = require "plumage.auth.probing"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

---What to hide in a table, and in those below it.
---@class plumage.Concealment
---@field view table<string, any>
---@field below table<string, plumage.Concealment>
---@field mark? fun(record: table)

---@param level plumage.Concealment
---@param field string
local function add_field(level, field)
  local parent, rest = field:match "^([^.]+)%.(.+)$"
  -- Also under its whole name, for a record that holds the dotted key as it was sent.
  level.view[field] = visibility.HIDDEN
  if not (parent and rest) then return end
  level.below[parent] = level.below[parent] or { view = {}, below = {} }
  add_field(level.below[parent], rest)
end

---@param level plumage.Concealment
---@param value any
local function conceal(level, value)
  if type(value) ~= "table" then return end
  if values.is_array(value) then
    for _, item in ipairs(value) do
      conceal(level, item)
    end
    return
  end
  level.mark = level.mark or visibility.marker(level.view)
  level.mark(value)
  for name, inner in pairs(level.below) do
    conceal(inner, value[name])
  end
end

---@param root plumage.Concealment
---@param result any
---@param method string
local function conceal_result(root, result, method)
  local is_page = method == "find" and type(result) == "table" and type(result.data) == "table"
  conceal(root, is_page and result.data or result)
end

---An after or around hook that hides fields from clients, who may not filter or sort by them either.
---@param ... string Dotted paths too.
---@return plumage.Hook
return function(...)
  local root, hidden = { view = {}, below = {} }, {}
  for index = 1, math.max(select("#", ...), 1) do
    local field = select(index, ...)
    options.check_type("A field of auth.protect", field, "string")
    add_field(root, field)
    hidden[index] = probing.canonical(field)
  end

  local function hook(context, next)
    if next then next() end
    if context.type == "before" then error("auth.protect must be an after or around hook", 0) end
    conceal_result(root, context.result, context.method)
    conceal_result(root, context.dispatch, context.method)
  end

  return guards.attach(hook, function(context)
    probing.check_query(hidden, context.params.query)
    if context.method == "patch" or context.method == "update" then probing.check_update(hidden, context.data) end
  end)
end
