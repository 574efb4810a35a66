-- The one writer of a file, which commits the writes that are waiting together (see csrc/adapter/write_group.h).
--
-- Each write waits for the database's lock, in line with transactions. The one that gets it leads a group: its own
-- write, those right behind it, and those that arrive before the commit begins. The others keep their places in the
-- line until they are written, so a write that the group did not reach leads the next one.
local core = require "plumage.core"
local errors = require "plumage.errors"
local task = require "plumage.task"

local join, close, has_finished = core.join_write_group, core.close_write_group, core.write_group_has_finished

-- How often a write that has started asks whether its group has finished, when no leader will tell it.
local POLL_SECONDS = 0.005

-- Writes are answered early only among this many reads for each. With fewer, the smaller groups would cost too much.
local READS_PER_WRITE, MOST_SURPLUS = 4, 64

---A write's place in the lock's line.
---@class plumage.WaitingWrite: plumage.Signal
---@field job? plumage.Job
---@field group userdata|false
---@field place integer In its group, from 1.

---@class plumage.Writer
---@field package lock plumage.Lock
---@field package group? userdata The group that is running.
---@field package finished? plumage.Signal If that group is to be answered early.
---@field package read_surplus integer Above 0 if the recent calls beside a running group were mostly reads.
local Writer = {}
Writer.__index = Writer

---@param lock plumage.Lock
---@return plumage.Writer
function Writer.new(lock) return setmetatable({ lock = lock, read_surplus = 0 }, Writer) end

---@param group userdata
---@param write plumage.WaitingWrite
---@return boolean
local function add(group, write)
  local place = write.job and join(group, write.job)
  if place then
    write.group, write.place = group, place
  end
  return place ~= nil
end

---Closes the write's group, if it has one, so that a write that has not started there never will.
---@param write plumage.WaitingWrite
---@return boolean started
---@return boolean? finished
local function has_started(write)
  if not write.group then return false end
  local started, finished = close(write.group)
  return write.place <= started, finished
end

---Whether the write's group has run it. If it is doing so, this waits.
---@param write plumage.WaitingWrite
---@return boolean
local function was_run(write)
  local started, finished = has_started(write)
  if not started or finished then return started end
  -- Its wait for the lock timed out or was cancelled, or nginx killed the leader. Unlike a sleep, this never raises.
  task.signal():wait(POLL_SECONDS)
  return was_run(write)
end

---@param writer plumage.Writer
---@param write plumage.WaitingWrite
local function lead(writer, write)
  local group, job = core.write_group(task.scope().client ~= nil) -- a game must keep its core during a frame
  local line = writer.lock:waiters() --[[@as plumage.WaitingWrite[] ]]
  writer.group, writer.finished = group, writer.read_surplus > 0 and task.signal() or nil
  add(group, write)
  for index = 1, #line do
    if has_started(line[index]) or not add(group, line[index]) then break end
  end
  task.await_job(job, writer.finished)
  local started, written = close(group), 0
  while line[written + 1] and line[written + 1].group == group and line[written + 1].place <= started do
    written = written + 1
  end
  writer.lock:dismiss(written)
end

---A busy loop would see that a group has finished only in its next turn, so each call on the database looks too.
---@param writes? boolean Whether this call is a write.
function Writer:note_call(writes)
  if not self.group then return end
  local surplus = self.read_surplus + (writes and -READS_PER_WRITE or 1)
  if surplus >= -MOST_SURPLUS and surplus <= MOST_SURPLUS then self.read_surplus = surplus end
  if self.finished and has_finished(self.group) then task.hurry(self.finished) end
end

---@param ... any
---@return any ...
local function after_giving_way(...)
  task.give_way()
  return ...
end

---Runs a write, and returns its results once they are committed.
---@param job plumage.Job
---@param can_sleep boolean
---@return any ...
function Writer:run(job, can_sleep)
  local lock, write = self.lock, task.signal() --[[@as plumage.WaitingWrite]]
  local line, group = lock:waiters(), self.group
  write.job, write.group, write.place = job, false, 0 -- all set now, so that joining cannot run out of memory halfway
  local last = line[#line] --[[@as plumage.WaitingWrite?]]
  if group and can_sleep and #line < task.limits.max_queue and (not last or last.group == group) then
    add(group, write)
  end
  ---@type boolean, any
  local ok, err = pcall(lock.acquire, lock, write)
  while ok and not was_run(write) do -- a write that gives up closes the group, perhaps before even this one starts
    ok, err = pcall(lead, self, write)
    self.group = nil
  end
  lock:release(write)
  if not (ok or was_run(write)) then error(err, 0) end
  if errors.is(err, "Cancelled") then assert(task.current()):cancel() end -- too late: it is for the next call
  if self.read_surplus > 0 then return job:result() end -- under nginx, giving way would cost it a whole turn
  return after_giving_way(job:result())
end

return Writer
