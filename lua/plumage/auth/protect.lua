local guards = require "plumage.service.guards"
local hidden_fields = require "plumage.records.hidden_fields"
local hidden_queries = require "plumage.records.hidden_queries"
local options = require "plumage.options"
local pages = require "plumage.records.pages"

---@param root plumage.Concealment
---@param result any
---@param method string
local function conceal_result(root, result, method)
  hidden_fields.apply(root, pages.unwrap(result, method))
end

---An after or around hook that hides fields from clients, who may not filter or sort by them either.
---@param ... string Dotted paths too.
---@return plumage.Hook
return function(...)
  local root, hidden = { view = {}, below = {} }, {}
  for index = 1, math.max(select("#", ...), 1) do
    local field = select(index, ...)
    options.check_type("A field of auth.protect", field, "string")
    hidden_fields.add_field(root, field)
    hidden[index] = hidden_queries.canonical(field)
  end

  local function hook(context, next)
    if next then next() end
    if context.type == "before" then error("auth.protect must be an after or around hook", 0) end
    conceal_result(root, context.result, context.method)
    conceal_result(root, context.dispatch, context.method)
  end

  local function guard(context)
    hidden_queries.check_query(hidden, context.params.query)
    if context.method == "patch" or context.method == "update" then hidden_queries.check_update(hidden, context.data) end
  end

  hidden_fields.declared[guard] = root
  return guards.attach(hook, guard)
end
