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

---@param a plumage.Timer
---@param b plumage.Timer
---@return boolean
local function sooner(a, b) return a.deadline < b.deadline or (a.deadline == b.deadline and a.serial < b.serial) end

---Puts the timer into the gap at `place`, or wherever above or below it belongs.
---@param heap plumage.Timers
---@param timer plumage.Timer
---@param place integer
local function settle(heap, timer, place)
  while true do
    local parent, child = math.floor(place / 2), place * 2
    if heap[child + 1] and sooner(heap[child + 1], heap[child]) then child = child + 1 end
    local next_place = (parent > 0 and sooner(timer, heap[parent]) and parent)
      or (heap[child] and sooner(heap[child], timer) and child)
    if not next_place then break end
    heap[place] = heap[next_place]
    heap[place].place = place
    heap[next_place], place = timer, next_place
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
