-- Validates a patch: its fields, its dotted keys and its update operators, each against the part of the schema that it
-- writes to. A path is checked as nested tables of one key, so that unions and references apply on the way down.
local core = require "plumage.core"
local failures = require "plumage.schema.failures"
local kinds = require "plumage.schema.kinds"
local paths = require "plumage.records.paths"
local pointer = require "plumage.schema.pointer"
local task = require "plumage.task"
local values = require "plumage.values"

local patch = {}

local is_operator = require("plumage.records.fields").is_operator

local FIELD, ITEM, EITHER = { __part = kinds.FIELD }, { __part = kinds.ITEM }, { __part = kinds.FIELD + kinds.ITEM }
local UNKNOWN = setmetatable({}, { __part = kinds.UNKNOWN })
local REMOVED = setmetatable({}, { __part = kinds.UNKNOWN + kinds.REMOVED })

local MOST_ERRORS = 1000

-- A path is walked again for each item of an `$each`, so the total of the bytes and parts walked is limited.
local MOST_PATH_WORK, WORK_PER_PART = 8000000, 8

---@class plumage.PatchCheck
---@field run plumage.SchemaRunner
---@field named table<string, true> The schema's top-level property names, which may contain a dot or a `$`.
---@field errors plumage.SchemaError[]
---@field most_errors integer
---@field spent { work: number }
local Check = {}
Check.__index = Check

---Stands for a value that passes whatever the schema says of it.
patch.UNKNOWN = UNKNOWN

---@param data any
---@return boolean
function patch.has_operators(data)
  for key in next, type(data) == "table" and data or {} do
    if is_operator(key) then return true end
  end
  return false
end

---@param method string
---@param data any
---@return boolean
function patch.is_patch(method, data) return method == "patch" or (method == "update" and patch.has_operators(data)) end

---Returns the valid value, or else adds to `self.errors` and returns nil.
---@param purpose "patch"|"amount"
---@param value any
---@return any
function Check:validate(purpose, value)
  if #self.errors >= self.most_errors then return nil end
  local valid, result = self.run(purpose, value)
  if valid then return result end
  for _, problem in ipairs(result) do
    self.errors[#self.errors + 1] = problem
  end
end

---@param operator string
---@param message string
function Check:refuse(operator, message)
  if #self.errors >= self.most_errors then return end
  self.errors[#self.errors + 1] = {
    instancePath = pointer.segment(operator),
    schemaPath = "#",
    keyword = "operator",
    params = { operator = operator },
    message = message,
  }
end

---The value as it may be written at a dotted path; nil if it may not, or if the schema removes it.
---@param path string
---@param value any
---@param how? "item"|"amount" The value is a new item for the array at the path, or an operand of `$inc` or `$mul`.
---@return any
function Check:at(path, value, how)
  if self.spent.work > MOST_PATH_WORK then return nil end
  task.give_way()
  if #path > values.DEPTH_CEILING and select(2, path:gsub("%.", ".", values.DEPTH_CEILING)) == values.DEPTH_CEILING then
    self.errors[1] = self.errors[1] or failures.at_limit("depth")[1]
    return nil
  end
  local keys = self.named[path] and { path } or paths.split(path)
  self.spent.work = self.spent.work + #path + #keys * WORK_PER_PART
  if how == "item" then
    keys[#keys + 1], value = "-", setmetatable({ ["-"] = value }, ITEM)
  end
  for index = #keys - (how == "item" and 1 or 0), 1, -1 do
    local key = keys[index] --[[@as string]]
    local part = index == 1 and FIELD or is_operator(key) and ITEM or paths.is_position(key) and EITHER or FIELD
    value = setmetatable({ [key] = value }, part)
  end
  value = self:validate(how == "amount" and "amount" or "patch", value)
  for _, key in ipairs(keys) do
    if value == nil then break end
    value = value[key]
  end
  return value
end

---@alias plumage.OperandCheck fun(self: plumage.PatchCheck, path: string, operand: any): any

---@type table<string, plumage.OperandCheck>
local operand_checks = {}

operand_checks["$min"] = Check.at
operand_checks["$max"] = Check.at
operand_checks["$inc"] = function(self, path, amount) return self:at(path, amount, "amount") end
operand_checks["$mul"] = operand_checks["$inc"]

---Returns the operand unchanged if the schema allows `stand_in` at the path.
---@param self plumage.PatchCheck
---@param path string
---@param operand any
---@param stand_in any
---@param how? "item"
---@return any
local function kept_if_allowed(self, path, operand, stand_in, how)
  if self:at(path, stand_in, how) ~= nil then return operand end
end

operand_checks["$unset"] = function(self, path, operand) return kept_if_allowed(self, path, operand, REMOVED) end
operand_checks["$pop"] = function(self, path, operand) return kept_if_allowed(self, path, operand, UNKNOWN, "item") end

operand_checks["$currentDate"] = function(self, path, operand)
  if type(operand) == "table" and operand["$type"] ~= "date" then
    return self:refuse("$currentDate", "must set a date")
  end
  return kept_if_allowed(self, path, operand, core.date())
end

---@param list any[]
---@param change fun(item: any): any
---@return any[]
local function map(list, change)
  local changed = values.array()
  for _, item in ipairs(list) do
    changed[#changed + 1] = change(item)
  end
  return changed
end

---@param value any
---@return boolean
local function is_list(value) return type(value) == "table" and (value[1] ~= nil or next(value) == nil) end

operand_checks["$push"] = function(self, path, operand)
  if type(operand) ~= "table" or not is_list(operand["$each"]) then return self:at(path, operand, "item") end
  local checked = kept_if_allowed(self, path, values.shallow_copy(operand), UNKNOWN, "item")
  if checked then checked["$each"] = map(operand["$each"], function(item) return self:at(path, item, "item") end) end
  return checked
end
operand_checks["$addToSet"] = operand_checks["$push"]

---What is taken out of an array need not be valid, but an id that came as text must be converted to be found.
---@param self plumage.PatchCheck
---@param path string
---@param item any
---@return any
local function as_stored(self, path, item)
  if type(item) == "table" then return item end
  local converted = setmetatable({ errors = {} }, { __index = self }):at(path, item, "item")
  if converted == nil then return item end
  return converted
end

operand_checks["$pull"] = function(self, path, operand)
  return kept_if_allowed(self, path, as_stored(self, path, operand), UNKNOWN, "item")
end

operand_checks["$pullAll"] = function(self, path, operand)
  if is_list(operand) then operand = map(operand, function(item) return as_stored(self, path, item) end) end
  return kept_if_allowed(self, path, operand, UNKNOWN, "item")
end

---Checks fields that are simply set. The plain ones go together, so that keywords about several can see them all.
---@param fields table
---@param may_have_operators? boolean
---@return table?
function Check:assignments(fields, may_have_operators)
  local others
  for key in next, fields do
    if type(key) == "string" and not self.named[key] and (paths.is_dotted(key) or is_operator(key)) then
      others = others or {}
      others[key] = fields[key]
      task.give_way()
    end
  end
  if not others then return self:validate("patch", fields) end

  local plain = values.shallow_copy(fields)
  for key in next, others do
    plain[key] = nil
  end
  local checked = values.shallow_copy(next(plain) ~= nil and self:validate("patch", plain) or plain)
  for key, value in next, others do
    if may_have_operators and is_operator(key) then
      checked[key] = self:operator(key, value)
    else
      checked[key] = self:at(key, value)
    end
  end
  return checked
end

---@param name string
---@param operands any
---@return table?
function Check:operator(name, operands)
  local is_set, check_operand = name == "$set" or name == "$setOnInsert", operand_checks[name]
  if not (is_set or check_operand) then return self:refuse(name, "cannot be checked against a schema") end
  if not values.is_object(operands) then return self:refuse(name, "must be object") end
  if is_set then return self:assignments(operands) end
  local checked = values.shallow_copy(operands)
  for path, operand in next, operands do
    checked[path] = check_operand(self, tostring(path), operand)
  end
  return checked
end

---@param check plumage.SchemaCheck
---@param run plumage.SchemaRunner
---@param data any
---@return boolean valid
---@return any value_or_errors
function patch.validate(check, run, data)
  if not values.is_object(data) then return run("patch", data) end
  local self = { run = run, named = check.root_names, errors = values.array(), spent = { work = 0 } }
  self.most_errors = check.all_errors and MOST_ERRORS or 1
  local checked = setmetatable(self, Check):assignments(data, true)
  if self.spent.work > MOST_PATH_WORK then return false, failures.at_limit "work" end
  if self.errors[1] then return false, self.errors end
  return true, checked
end

return patch
