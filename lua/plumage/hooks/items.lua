-- The records that a hook works on: the data before the method, and after it the result or its page.
local pages = require "plumage.records.pages"
local steps = require "plumage.task.steps"
local values = require "plumage.values"

local items = {}

---The field of the context that hooks work on after the method.
---@param context plumage.Context
---@return "result"|"dispatch"
function items.target(context) return context._act_on or "result" end

---@param context plumage.Context
---@param target "result"|"dispatch"
function items.set_target(context, target) context._act_on = target == "dispatch" and target or nil end

---@param context plumage.Context
---@return table holder
---@return string key
local function place_of(context)
  local key = context._act_on or "result"
  if key == "result" and (context.type == "before" or (context.type == "around" and context.result == nil)) then
    return context, "data"
  end
  if pages.is_page(context[key], context.method) then return context[key], "data" end
  return context, key
end

---The record, or the list of records, that a hook works on.
---@param context plumage.Context
---@return any
function items.get(context)
  local holder, key = place_of(context)
  return holder[key]
end

---Replaces the record, or the list of records, that a hook works on.
---@param context plumage.Context
---@param replacement any
function items.replace(context, replacement)
  local holder, key = place_of(context)
  if holder ~= context and type(replacement) == "table" and replacement[1] == nil then
    replacement = next(replacement) == nil and values.array() or values.array { replacement }
  end
  holder[key] = replacement
end

---@param found any
---@return any[]
function items.as_list(found) return values.is_array(found) and found or { found } end

---The records as a list. If the context holds a list, this is that same table. A bare `{}` from `find` is an empty
---list.
---@param context plumage.Context
---@return any[]
function items.list(context)
  local found = items.get(context)
  if context.method == "find" and type(found) == "table" and next(found) == nil then return found end
  return items.as_list(found)
end

---The records of the result, whatever the hook's type.
---@param context plumage.Context
---@return any[]
function items.in_result(context) return items.as_list(pages.unwrap(context.result, context.method)) end

---Puts back what `items.list` gave, after its entries were replaced.
---@param context plumage.Context
---@param list any[]
function items.put_back(context, list)
  if not rawequal(items.get(context), list) then items.replace(context, list[1]) end
end

---Replaces each record that is a table with what `convert` makes of it.
---@param context plumage.Context
---@param convert fun(record: table): table
function items.map(context, convert)
  local list = items.list(context)
  for index, record in steps.ipairs(list) do
    if type(record) == "table" then list[index] = convert(record) end
  end
  items.put_back(context, list)
end

---Gives the call a query of its own to change, as its caller may use the same params again.
---@param context plumage.Context
---@param query? table By default, a copy of the one it has.
---@return table
function items.own_query(context, query)
  local params = values.shallow_copy(context.params)
  params.query = query or (type(params.query) == "table" and values.copy(params.query) or {})
  context.params = params
  return params.query
end

return items
