-- What the schema hooks share.
local origin = require "plumage.errors.origin"
local pages = require "plumage.records.pages"
local values = require "plumage.values"

local common = {}

---A hook that works as a before hook and as an around hook.
---@param body fun(context: plumage.Context)
---@return plumage.Hook
function common.before(body)
  return function(context, next_hook)
    body(context)
    if next_hook then next_hook() end
  end
end

---Runs the method, if the hook is an around hook; and otherwise makes sure that it has run.
---@param name string
---@param context plumage.Context
---@param next_hook? fun()
function common.await_result(name, context, next_hook)
  if next_hook then return next_hook() end
  if context.type == "after" then return end
  origin.misuse("%s must be an around hook or an after hook", name)
end

---Gives the call params of its own, so that the caller's are left as they were.
---@param context plumage.Context
---@param query any
function common.set_query(context, query)
  context.params = values.shallow_copy(context.params)
  context.params.query = query
end

---@param found table A record, or a list of them.
---@param may_be_empty boolean Whether a bare `{}` is a list.
---@param change fun(records: any[]): any[]
---@return any
local function map_records(found, may_be_empty, change)
  local is_list = values.is_array(found) or (may_be_empty and next(found) == nil)
  return is_list and setmetatable(change(found), getmetatable(found)) or change({ found })[1]
end

---What `change` makes of the records in a result: one record, a list, or a page. The result itself is not changed.
---@param context plumage.Context
---@param result any
---@param change fun(records: any[]): any[]
---@return any
function common.map_result(context, result, change)
  if type(result) ~= "table" then return result end
  if pages.is_page(result, context.method) then
    local page = values.shallow_copy(result)
    page.data = map_records(result.data, true, change)
    return page
  end
  return map_records(result, context.method == "find", change)
end

---The status for a result's resolvers. If an outer resolver passed its status as `params.resolve`, this continues it.
---@param context plumage.Context
---@param properties string[]?
---@return plumage.ResolverStatus
function common.result_status(context, properties)
  local outer = context.params.resolve
  local status = type(outer) == "table" and values.shallow_copy(outer) or {}
  status.original_context, status.properties = status.original_context or context, properties
  return status
end

return common
