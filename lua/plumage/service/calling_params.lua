-- The params of a call that a hook makes on behalf of its own caller.
local paths = require "plumage.records.paths"
local values = require "plumage.values"

local calling_params = {}

---The params that identify the caller.
calling_params.IDENTITY = { "provider", "authenticated", "authentication", "user" }

---The param that records which check set `authenticated` (see auth/passes.lua). It is always forwarded along with
---`authenticated`, and no client may set it.
local PASS = "_passed"
calling_params.PASS = PASS

---@param params plumage.Params
---@param context table?
---@param names string|string[] Dotted paths into the context's params.
function calling_params.forward(params, context, names)
  for _, name in ipairs(type(names) == "table" and names or { names }) do
    local path = paths.split(name)
    local value = paths.get(context and context.params, path)
    if value ~= nil then paths.set(params, path, value) end
    -- Without the record of which check was passed, `authenticated` would pass every guard.
    if name == "authenticated" and value and context then params[PASS] = context.params[PASS] end
  end
end

---@param params plumage.Params
---@param extra table?
function calling_params.assign(params, extra)
  for name, value in pairs(extra or {}) do
    params[name] = value
  end
  if params.provider == false then params.provider = nil end
end

---Makes the params for a call from a hook. They turn the called service's joins off.
---@param context table?
---@param query table?
---@param names? string|string[]|false What to forward; by default, who is calling.
---@param extra table?
---@return plumage.Params
function calling_params.make(context, query, names, extra)
  local params = { query = query, _populate = "skip" }
  if names == nil then names = calling_params.IDENTITY end
  if names and names ~= values.null then calling_params.forward(params, context, names) end
  calling_params.assign(params, extra)
  return params
end

return calling_params
