-- The log, for warnings and for errors that have no caller to be raised to.
local origin = require "plumage.errors.origin"
local options = require "plumage.options"
local place = require "plumage.errors.place"

local log = {}

---@alias plumage.Logger fun(level: "error"|"warn", message: string)

---@param level "error"|"warn"
---@param message string
local function default_logger(level, message)
  if ngx then return ngx.log(level == "error" and ngx.ERR or ngx.WARN, "plumage: ", message) end
  local line = "plumage " .. level .. ": " .. message
  if io then
    io.stderr:write(line, "\n")
  elseif print then
    print(line)
  end
end

---@type plumage.Logger
local logger = default_logger

---Sends the log to a function, or with nil back to standard error (nginx's error log under nginx).
---@param replacement plumage.Logger?
function log.set_logger(replacement)
  options.check_type("A logger", replacement, "function|nil")
  logger = replacement or default_logger
end

---@param level "error"|"warn"
---@param message string
local function write(level, message)
  if not pcall(logger, level, message) then default_logger(level, message) end
end

local SHORT_ESCAPES = { ["\n"] = "\\n", ["\r"] = "\\r", ["\t"] = "\t" }

---@param bytes string
---@return string
local function escape(bytes)
  return SHORT_ESCAPES[bytes] or (bytes:gsub(".", function(byte) return ("\\x%02X"):format(byte:byte()) end))
end

---Replaces each JSON Web Token in the text. A logout has one in its path.
---@param text string
---@return string
function log.without_tokens(text)
  return (text:gsub("eyJ[%w_.-]+", function(word) return word:find "%..*%." and "[token]" or nil end))
end

---A message may quote a client, who must not be able to start a line or to send terminal commands. This escapes the
---control characters of ASCII and of Unicode, and Unicode's line and paragraph separators.
---@param message string
---@return string
function log.escape_controls(message)
  return (message:gsub("[%z\1-\31\127]", escape):gsub("\194[\128-\159]", escape):gsub("\226\128[\168\169]", escape))
end

---The message as it may be logged: without tokens or control characters.
---@param message string
---@return string
function log.one_line(message) return log.escape_controls(log.without_tokens(message)) end

---The id of the request that the running code works for. The first `http.access_log` replaces this function.
---@return string?
function log.request_id() return nil end

---What `log.error` writes: one line for the error, and then its traceback.
---@param err any
---@param what? string What was being done.
---@param id? string The request's id, for code that runs outside the request's task.
---@return string
function log.format_error(err, what, id)
  local message, traceback = origin.describe(err)
  id = id or log.request_id()
  if id then message = message .. " (request " .. id .. ")" end
  return log.one_line((what and what .. ": " or "") .. message) .. traceback
end

---@param err any
---@param what? string What was being done.
---@param id? string As for `format_error`.
function log.error(err, what, id) write("error", log.format_error(err, what, id)) end

---@param message string
function log.warn(message) write("warn", log.one_line(message)) end

-- A message that quotes changing values could grow `warned` without end, so warnings stop at a limit.
local MAX_WARNINGS = 1000
local warned, warning_count = {}, 0

---Warns about the user's code, once for each message and line.
---@param message string
---@param where? string From `place.of_caller()`, if the code in question ran earlier.
function log.warn_once(message, where)
  where = where or place.of_caller()
  message = where and where .. ": " .. message or message
  if warned[message] or warning_count == MAX_WARNINGS then return end
  warned[message], warning_count = true, warning_count + 1
  log.warn(message)
end

return log
