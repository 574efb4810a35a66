-- A `find` whose result no hook looks at goes from the store's rows straight to JSON. The records become Lua tables
-- only if something reads `context.result` afterwards, such as middleware that logs it.
local call = require "plumage.adapter.call"

local direct_json = {}

---@class plumage.EncodedResult
---@field json string
---@field result table The page or list, with no records yet.
---@field append_rows fun(list: table)

---The metatable of a context whose result has not been decoded.
local UNDECODED = {
  __index = function(context, name)
    if name ~= "result" then return nil end
    local encoded = context._encoded
    encoded.append_rows(encoded.result.data or encoded.result)
    context.result = encoded.result
    setmetatable(context, nil)
    return context.result
  end,
}

---Does what the adapter's `find` does, for a caller that wants JSON.
---@param context plumage.Context
function direct_json.find(context)
  local service = context.service --[[@as any]]
  local found = call(service, "find", context.params, nil, nil, nil, true)
  if not found.json then
    context.result = found
    return
  end
  context._encoded = found
  setmetatable(context, UNDECODED)
end

---The result of a finished call as JSON, if `direct_json.find` made that.
---@param context plumage.Context
---@return string?
function direct_json.of(context)
  local encoded = context._encoded
  return encoded and encoded.json
end

return direct_json
