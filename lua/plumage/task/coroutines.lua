-- The idle coroutines that tasks and batches reuse, since a new one costs as much as a short request.
-- The collector frees them all once they go unused.
local coroutines = {}

local create, resume, yield = coroutine.create, coroutine.resume, coroutine.yield

---What a coroutine yields when its function has returned.
coroutines.ENDED = {}

local ENDED, MOST_IDLE = coroutines.ENDED, 256

---Holds the list of idle coroutines weakly, as its only key.
---@type table<any, boolean>
local lists = setmetatable({}, { __mode = "k" })

-- The list is also held by a table with a finalizer, so after each use it survives one more garbage collection.
local KEEPER = { __gc = function() end }

---@type { keeper?: { idle: thread[] } }
local current = setmetatable({}, { __mode = "v" })

---The list to take coroutines from. It lasts at least as long as the caller holds it.
---@return thread[]
function coroutines.idle()
  local keeper = current.keeper
  if keeper then return keeper.idle end
  if ngx then return {} end -- nginx ties a coroutine to one phase of one request
  local idle = next(lists) or {}
  lists[idle], current.keeper = true, setmetatable({ idle = idle }, KEEPER)
  return idle
end

---A separate function, so that the stack of an idle coroutine no longer holds `body` or `argument`.
---@param body function
---@param argument any
local function call(body, argument) body(argument) end

local function serve()
  while true do
    call(yield(ENDED))
  end
end

---A coroutine to resume with a function and its argument.
---@param idle thread[]
---@return thread
function coroutines.take(idle)
  local count = #idle
  local thread = idle[count]
  if thread then
    idle[count] = nil
    return thread
  end
  thread = create(serve)
  local started, err = resume(thread)
  if not started then error(err, 0) end
  return thread
end

---Puts a coroutine that has yielded ENDED back on the idle list.
---@param thread thread
---@param idle? thread[] By default the shared list, unless that has been collected.
function coroutines.release(thread, idle)
  idle = idle or next(lists)
  if idle and #idle < MOST_IDLE then idle[#idle + 1] = thread end
end

return coroutines
