-- Tasks as nginx's light threads. Jobs run on nginx's thread pool named "plumage".
local compat = require "plumage.compat"
local core = require "plumage.core"
local errors = require "plumage.errors"
local origin = require "plumage.errors.origin"

local host = {}

local YIELDABLE_PHASES = { rewrite = true, access = true, content = true, timer = true }

-- ngx.semaphore wants a timeout.
local LONGEST_WAIT = 86400

---@type table<any, plumage.Scope>
local scopes_at_start_up = setmetatable({}, { __mode = "k" })

---nginx reuses coroutines, even those of aborted requests, so scopes are kept with the request.
---@return table<any, plumage.Scope>
local function scopes()
  if ngx.get_phase() == "init" then return scopes_at_start_up end
  local context = ngx.ctx
  context.plumage_scopes = context.plumage_scopes or setmetatable({}, getmetatable(scopes_at_start_up))
  return context.plumage_scopes
end

---@return plumage.Scope
function host.scope()
  local known, thread = scopes(), coroutine.running() or host
  known[thread] = known[thread] or { depth = 0 }
  return known[thread]
end

---@param thread thread
---@param scope plumage.Scope
function host.adopt(thread, scope) scopes()[thread] = scope end

---@return boolean
function host.can_sleep() return YIELDABLE_PHASES[ngx.get_phase()] and compat.is_yieldable() or false end

---@param body fun()
function host.start(body)
  if host.can_sleep() then
    ngx.thread.spawn(body)
  elseif ngx.get_phase() == "init" then
    error(errors.GeneralError "plumage.spawn cannot run in init_by_lua; use init_worker_by_lua")
  else
    assert(ngx.timer.at(0, body))
  end
end

---@class plumage.NginxSignal: plumage.Signal
---@field semaphore any
---@field notified? boolean
local Signal = {}
Signal.__index = Signal

function Signal:notify()
  self.notified = true
  if self.semaphore then self.semaphore:post(1) end
end

---@param seconds? number
---@return boolean notified
function Signal:wait(seconds)
  if self.notified then return true end
  if not host.can_sleep() then error(errors.Unavailable("Cannot wait in nginx's phase " .. ngx.get_phase())) end
  self.semaphore = self.semaphore or assert(require("ngx.semaphore").new())
  repeat
    self.semaphore:wait(math.max(0.001, math.min(seconds or LONGEST_WAIT, LONGEST_WAIT)))
  until self.notified or seconds
  return self.notified == true
end

---@return plumage.Signal
function host.signal() return setmetatable({}, Signal) end

---@param job plumage.Job
function host.await(job)
  local token = core.lend_job(job)
  local ok, problem = ngx.run_worker_thread("plumage", "plumage.core", "end_loan", token, true)
  if ok then return end
  core.end_loan(token, false)
  error(origin.internal(errors.Unavailable("nginx's thread pool 'plumage' refused a job: " .. tostring(problem))))
end

return host
