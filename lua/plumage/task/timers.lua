-- Timers in a binary heap, soonest first; of two with one deadline, the older.

---@class plumage.Timer
---@field deadline number
---@field callback fun()
---@field serial integer
---@field place integer|false Its index in the heap, while it is in it.

---@class plumage.Timers
---@field serial integer
---@field [integer] plumage.Timer
-- `serial` is kept on the class, not in a heap: LuaJIT can lose list items when a table that also has named fields
-- fails to grow.
local Timers = { serial = 0 }
Timers.__index = Timers

---@return plumage.Timers
function Timers.new() return setmetatable({}, Timers) end

local floor = math.floor

---Puts the timer into the gap at `place`, or wherever above or below it belongs. Each wait for a lock comes here twice,
---so the comparisons are written out.
---@param heap plumage.Timers
---@param timer plumage.Timer
---@param place integer
local function settle(heap, timer, place)
  local deadline, serial = timer.deadline, timer.serial
  while place > 1 do
    local above = floor(place / 2)
    local parent = heap[above]
    if parent.deadline < deadline or (parent.deadline == deadline and parent.serial < serial) then break end
    heap[place], parent.place, place = parent, place, above
  end
  while true do
    local below = place * 2
    local child, other = heap[below], heap[below + 1]
    if not child then break end
    local soonest = child.deadline
    if other and (other.deadline < soonest or (other.deadline == soonest and other.serial < child.serial)) then
      child, soonest, below = other, other.deadline, below + 1
    end
    if deadline < soonest or (deadline == soonest and serial < child.serial) then break end
    heap[place], child.place, place = child, place, below
  end
  heap[place], timer.place = timer, place
end

---@param deadline number
---@param callback fun()
---@return plumage.Timer
function Timers:add(deadline, callback)
  local timer = { deadline = deadline, callback = callback, serial = 0, place = false }
  self:move(timer, deadline)
  return timer
end

---Gives a timer a new deadline, even one that has fired or been removed.
---@param timer plumage.Timer
---@param deadline number
function Timers:move(timer, deadline)
  local place = timer.place or #self + 1
  self[place] = timer -- all that may allocate comes before the heap is rearranged
  Timers.serial = Timers.serial + 1
  timer.deadline, timer.serial, timer.place = deadline, self.serial, place
  settle(self, timer, place)
end

---Does nothing to a timer that has fired or been removed.
---@param timer plumage.Timer
function Timers:remove(timer)
  local place = timer.place
  if not place then return end
  local last = table.remove(self)
  timer.place = false
  if last ~= timer then settle(self, last, place) end
end

return Timers
