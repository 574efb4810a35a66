-- The Feathers error classes: `error(errors.NotFound("No such page", data))`.
local text = require "plumage.errors.text"

---@class plumage.Error
---@field name string
---@field message string
---@field code integer The HTTP status.
---@field className string
---@field type "FeathersError"
---@field data? any
---@field errors? any
local Error = { type = "FeathersError" }

---What a client is sent.
---@return table
function Error:to_json()
  return {
    name = self.name,
    message = self.message,
    code = self.code,
    className = self.className,
    data = self.data,
    errors = self.errors,
  }
end

---@alias plumage.ErrorClass fun(message?: string|table, data?: any): plumage.Error

---@class plumage.errors
---@field BadRequest plumage.ErrorClass An error with status 400.
---@field NotAuthenticated plumage.ErrorClass An error with status 401.
---@field PaymentError plumage.ErrorClass An error with status 402.
---@field Forbidden plumage.ErrorClass An error with status 403.
---@field NotFound plumage.ErrorClass An error with status 404.
---@field MethodNotAllowed plumage.ErrorClass An error with status 405.
---@field NotAcceptable plumage.ErrorClass An error with status 406.
---@field Timeout plumage.ErrorClass An error with status 408.
---@field Conflict plumage.ErrorClass An error with status 409.
---@field Gone plumage.ErrorClass An error with status 410.
---@field LengthRequired plumage.ErrorClass An error with status 411.
---@field Unprocessable plumage.ErrorClass An error with status 422.
---@field TooManyRequests plumage.ErrorClass An error with status 429.
---@field GeneralError plumage.ErrorClass An error with status 500.
---@field NotImplemented plumage.ErrorClass An error with status 501.
---@field BadGateway plumage.ErrorClass An error with status 502.
---@field Unavailable plumage.ErrorClass An error with status 503.
---@field [integer] plumage.ErrorClass
local errors = {}

local metatable = { __name = "plumage.error", __index = Error, __tostring = text.tostring }

function metatable.__concat(left, right) return tostring(left) .. tostring(right) end

---As in Feathers, `message` and `errors` are lifted out of a table of details, and the rest is the data.
---@param err plumage.Error
---@param details table
local function take_details(err, details)
  err.data = {}
  for key, value in pairs(details) do
    if key == "message" then
      err.message = tostring(value)
    elseif key == "errors" then
      err.errors = value
    else
      err.data[key] = value
    end
  end
  setmetatable(err.data, getmetatable(details))
end

---Makes an error class of your own.
---@param name string
---@param code integer
---@param class_name? string By default the name in kebab-case.
---@return plumage.ErrorClass
function errors.define(name, code, class_name)
  class_name = class_name or name:gsub("(%l)(%u)", "%1-%2"):lower()
  return function(message, data)
    local err = setmetatable({ name = name, message = "Error", code = code, className = class_name }, metatable)
    if errors.is(message) then
      ---@cast message plumage.Error
      err.message, err.data, err.errors = message.message, message.data, message.errors
      return err
    end
    if type(message) == "table" then
      take_details(err, message)
    elseif message ~= nil then
      err.message = tostring(message)
    end
    if type(data) == "table" and data[1] == nil and not err.data then
      take_details(err, data)
    elseif data ~= nil then
      err.data = data
    end
    return err
  end
end

---Whether the value is an error object, and of the named class if a name is given.
---@param value any
---@param name? string
---@return boolean
function errors.is(value, name) return getmetatable(value) == metatable and (name == nil or value.name == name) end

---@type table<string, plumage.ErrorClass>
local by_name = {}

local CODES = {
  BadRequest = 400,
  NotAuthenticated = 401,
  PaymentError = 402,
  Forbidden = 403,
  NotFound = 404,
  MethodNotAllowed = 405,
  NotAcceptable = 406,
  Timeout = 408,
  Conflict = 409,
  Gone = 410,
  LengthRequired = 411,
  Unprocessable = 422,
  TooManyRequests = 429,
  GeneralError = 500,
  NotImplemented = 501,
  BadGateway = 502,
  Unavailable = 503,
}

for name, code in pairs(CODES) do
  local class = errors.define(name, code)
  by_name[name], errors[code] = class, class
  rawset(errors, name, class)
end

---An error object for any raised value, or for the JSON form of one.
---@param value any
---@return plumage.Error
function errors.convert(value)
  if errors.is(value) then return value end
  if type(value) ~= "table" then return errors.GeneralError(tostring(value)) end
  local class = by_name[value.name]
  if not class and type(value.name) == "string" and type(value.code) == "number" then
    class = errors.define(value.name, math.floor(value.code), value.className)
  end
  local err = (class or errors.GeneralError)(tostring(value.message or value))
  err.data, err.errors = value.data, value.errors
  return err
end

-- An unknown name is an error, as `options.strict` makes it on other modules. That module requires this one, so it is
-- loaded late.
setmetatable(errors, {
  __index = function(_, name)
    if type(name) ~= "string" or name:sub(1, 2) == "__" then return nil end
    require("plumage.options").unknown("member of errors", name, errors)
  end,
})

return errors
