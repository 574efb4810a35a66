-- Keeps long loops from blocking other tasks. A loop over a client's data counts its steps here, and may yield.
local task = require "plumage.task"

local steps = {}

local STEPS_PER_CHECK = 128

local give_way, count = task.give_way, 0

---Counts a step of about a microsecond. It may yield.
local function take()
  count = count + 1
  if count < STEPS_PER_CHECK then return end
  count = 0
  give_way()
end

steps.take = take

---@param list any[]
---@param index integer
---@return integer?, any
local function next_item(list, index)
  local item = list[index + 1]
  if item == nil then return nil end
  if index > 0 then take() end
  return index + 1, item
end

---As `ipairs`, with a step between items.
---@generic T
---@param list T[]
---@return fun(list: T[], index: integer): integer, T
---@return T[]
---@return integer
function steps.ipairs(list)
  return next_item, --[[@as any]]
    list,
    0
end

return steps
