-- Where errors go that have no caller to be raised to.
local origin = require "plumage.errors.origin"
local options = require "plumage.options"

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

---Logs an error with its traceback.
---@param err any
---@param what? string What was being done.
function log.error(err, what) write("error", (what and what .. ": " or "") .. origin.describe(err)) end

---@param message string
function log.warn(message) write("warn", message) end

return log
