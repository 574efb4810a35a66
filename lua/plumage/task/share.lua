-- Keeps one client's jobs from filling the worker pool. Those beyond its share wait here, first come first served.
local share = {}

-- One client may use a quarter of the threads.
local SHARES = 4

---A client's jobs.
---@alias plumage.ClientJobs { running: integer, waiting: plumage.Signal[] }

---Weak, since nginx may kill a request while its jobs run.
---@type table<plumage.Client, plumage.ClientJobs>
local jobs_of = setmetatable({}, { __mode = "k" })

---Hands the slot of a job that has ended to the next one that waits.
---@param jobs plumage.ClientJobs
local function leave(jobs)
  local waiter = table.remove(jobs.waiting, 1)
  if waiter then return waiter:notify() end
  jobs.running = jobs.running - 1
end

---Does what `scheduler.await` does, once the client has room for another job.
---@param scheduler plumage.Scheduler
---@param client plumage.Client
---@param job plumage.Job
---@param limits plumage.PoolLimits
function share.await(scheduler, client, job, limits)
  local jobs = jobs_of[client] or { running = 0, waiting = {} }
  jobs_of[client] = jobs
  if jobs.running < math.ceil(limits.threads / SHARES) then
    jobs.running = jobs.running + 1
  else
    local signal = scheduler.signal()
    table.insert(jobs.waiting, signal)
    signal:wait()
  end
  local ok, err = pcall(scheduler.await, job, limits)
  leave(jobs)
  if not ok then error(err, 0) end
end

return share
