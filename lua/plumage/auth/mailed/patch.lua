-- The server's patch of a user, with a last step after the app's before hooks.
local calls = require "plumage.service.calls"

local patch = {}

---@type table<plumage.RegisteredService, true>
local hooked = setmetatable({}, { __mode = "k" })

---@param context plumage.Context
---@param next? fun()
local function add_last_step(context, next)
  local pending = context.params._last_step
  -- A hook may pass the params on to another patch, so the step is taken only once.
  local step = pending and table.remove(pending)
  if step then calls.around_method(context, function(_, call)
    step(context)
    call(context)
  end) end
  assert(next)()
end

---@param users plumage.RegisteredService
---@param id any
---@param data table
---@param step fun(context: plumage.Context) May change the data and the query, or raise.
function patch.run(users, id, data, step)
  if not hooked[users] then
    hooked[users] = true
    users:hooks { around = { patch = add_last_step } }
  end
  users:patch(id, data, { _last_step = { step } })
end

return patch
