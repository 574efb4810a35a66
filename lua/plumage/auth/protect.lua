local concealment = require "plumage.auth.concealment"
local guards = require "plumage.service.guards"
local options = require "plumage.options"
local probing = require "plumage.auth.probing"

---@param root plumage.Concealment
---@param result any
---@param method string
local function conceal_result(root, result, method)
  local is_page = method == "find" and type(result) == "table" and type(result.data) == "table"
  concealment.apply(root, is_page and result.data or result)
end

---An after or around hook that hides fields from clients, who may not filter or sort by them either.
---@param ... string Dotted paths too.
---@return plumage.Hook
return function(...)
  local root, hidden = { view = {}, below = {} }, {}
  for index = 1, math.max(select("#", ...), 1) do
    local field = select(index, ...)
    options.check_type("A field of auth.protect", field, "string")
    concealment.add_field(root, field)
    hidden[index] = probing.canonical(field)
  end

  local function hook(context, next)
    if next then next() end
    if context.type == "before" then error("auth.protect must be an after or around hook", 0) end
    conceal_result(root, context.result, context.method)
    conceal_result(root, context.dispatch, context.method)
  end

  local function guard(context)
    probing.check_query(hidden, context.params.query)
    if context.method == "patch" or context.method == "update" then probing.check_update(hidden, context.data) end
  end

  concealment.declared[guard] = root
  return guards.attach(hook, guard)
end
