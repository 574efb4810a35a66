-- Work that a request leaves for later, so that the time of its answer says nothing about the work.
local background = require "plumage.task.background"
local errors = require "plumage.errors"
local log = require "plumage.log"
local origin = require "plumage.errors.origin"
local task = require "plumage.task"

---@class plumage.MailQueue
---@field package waiting fun()[]
---@field package running integer
local Queue = {}
Queue.__index = Queue

local MOST_RUNNING, MOST_WAITING = 8, 1000

-- Long enough for the answer to have left.
local DELAY_SECONDS = 0.01

---@return plumage.MailQueue
function Queue.new() return setmetatable({ waiting = {}, running = 0 }, Queue) end

---@param self plumage.MailQueue
local function start_next(self)
  if self.running >= MOST_RUNNING or not self.waiting[1] then return end
  local work = table.remove(self.waiting, 1)
  local function finish()
    self.running = self.running - 1
    start_next(self)
  end
  self.running = self.running + 1
  background.start(function()
    task.sleep(DELAY_SECONDS)
    local ok, err = xpcall(work, origin.trace)
    if not ok then log.error(err, "A token could not be sent") end
    finish()
  end, finish)
end

---@param work fun()
function Queue:add(work)
  if #self.waiting >= MOST_WAITING then
    error(errors.Unavailable(("%d tokens are waiting to be sent already"):format(MOST_WAITING)))
  end
  self.waiting[#self.waiting + 1] = work
  start_next(self)
end

return Queue
