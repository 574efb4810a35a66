-- Checks the argument of an update or a replacement, so that one is never mistaken for the other.
local operators = require "plumage.values.operators"
local options = require "plumage.options"
local values = require "plumage.values"

local change = {}

local is_operator = operators.is_operator

---@param owner string Names the call in errors.
---@param update any Operators, or a pipeline.
function change.check_update(owner, update)
  options.check_type("The change of " .. owner, update, "table")
  if next(update) == nil then options.fail("%s needs an operator, such as $set", owner) end
  local is_pipeline = values.is_array(update)
  for key, value in pairs(update) do
    if not is_pipeline then
      if not is_operator(key) then options.fail("%s takes only operators, but was given '%s'", owner, tostring(key)) end
    elseif type(value) ~= "table" or not is_operator((next(value))) or next(value, (next(value))) then
      options.fail("%s takes a pipeline of stages with one key each, such as $set, but item %s is not one", owner, key)
    end
  end
end

---@param owner string
---@param document any
function change.check_replacement(owner, document)
  options.check_type("The change of " .. owner, document, "table")
  if values.is_array(document) then options.fail("%s takes a table with string keys, not a list", owner) end
  for key in pairs(document) do
    if is_operator(key) then options.fail("%s takes no operators, but was given '%s'", owner, key) end
  end
end

return change
