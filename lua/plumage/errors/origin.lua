-- Records where an error came from. This is kept outside the error object, so that it never reaches a client.
local errors = require "plumage.errors"
local place = require "plumage.errors.place"
local text = require "plumage.errors.text"

local origin = {}

---@class plumage.ErrorOrigin
---@field internal? boolean Its message may name files or hosts.
---@field database_code? integer
---@field transient? boolean The whole transaction may be tried again.
---@field unknown_commit? boolean The commit may be tried again.

---@type table<plumage.Error, plumage.ErrorOrigin>
local origins = setmetatable({}, { __mode = "k" })

-- Raised strings cannot be weak keys, so only the latest few keep their tracebacks.
local MOST_TRACEBACKS = 32
local tracebacks, traceback_count = {}, 0

---Marks an error as the programmer's mistake: it names their file and line, is logged, and is a bare 500 to a client.
---@param err plumage.Error
---@return plumage.Error
function origin.mistake(err)
  origins[err], text.mistakes[err], text.places[err] = { internal = true }, true, place.of_caller()
  -- nginx prints only "unknown error" for an error object that stops it from starting.
  if ngx and ngx.get_phase():find "^init" then ngx.log(ngx.ERR, "plumage: ", tostring(err)) end
  return err
end

---Raises a mistake as a GeneralError. For a wrong argument or option, use `options.fail`.
---@param format string
---@param ... any
---@return any never It does not return.
function origin.misuse(format, ...) error(origin.mistake(errors.GeneralError(format:format(...)))) end

---The C core makes its errors through this.
---@param name string An error class, or "Mistake".
---@param message string
---@param field string?
---@param database_code integer
---@param transient boolean
---@param unknown_commit boolean
---@return plumage.Error
function origin.from_core(name, message, field, database_code, transient, unknown_commit)
  if name == "Mistake" then return origin.mistake(errors.BadRequest(message)) end
  local err = errors.convert { name = name, message = message, data = field and { field = field } }
  origins[err] = {
    internal = name == "GeneralError" or name == "Unavailable",
    database_code = database_code,
    transient = transient,
    unknown_commit = unknown_commit,
  }
  return err
end

---@param err any
---@return plumage.ErrorOrigin
function origin.of(err) return origins[err] or {} end

---Marks an error whose message is for the log alone.
---@param err plumage.Error
---@return plumage.Error
function origin.internal(err)
  origins[err] = { internal = true }
  return err
end

---Whether it is a fault in the program or its surroundings, rather than an answer for the caller.
---@param err any
---@return boolean
function origin.is_unexpected(err) return not errors.is(err) or origin.of(err).internal == true end

---@param err any
---@return boolean
function origin.is_out_of_memory(err) return err == "not enough memory" end

---`pcall` for a function that may refuse its input. Running out of memory says nothing about the input, so that error
---is raised again.
---@param body function
---@param ... any
---@return boolean accepted, any outcome
function origin.try(body, ...)
  local ok, outcome = pcall(body, ...)
  if not ok and origin.is_out_of_memory(outcome) then error(outcome, 0) end
  return ok, outcome
end

---A handler for `xpcall`: it notes where an error was first raised, and returns the error as it is.
---@param err any
---@return any
function origin.trace(err)
  if errors.is(err) and not text.places[err] then text.places[err] = place.of_caller() end
  if err == nil or err ~= err or tracebacks[err] or not debug or not origin.is_unexpected(err) then return err end
  if traceback_count == MOST_TRACEBACKS then
    tracebacks, traceback_count = {}, 0
  end
  tracebacks[err], traceback_count = debug.traceback("", 2), traceback_count + 1
  return err
end

---The error and its place as text, and its traceback if it has one.
---@param err any
---@return string message
---@return string traceback
function origin.describe(err)
  local traceback = tracebacks[err]
  if traceback then tracebacks[err] = nil end
  if errors.is(err) then return text.at(err, text.places[err]), traceback or "" end
  local plain_table = type(err) == "table" and not getmetatable(err)
  return tostring(plain_table and err.message or err), traceback or ""
end

---The error that a client may see.
---@param err any
---@return plumage.Error
function origin.for_client(err)
  if not origin.is_unexpected(err) then return err end
  if errors.is(err, "Unavailable") then return errors.Unavailable "The service is unavailable; try again shortly" end
  return errors.GeneralError "Internal server error"
end

return origin
