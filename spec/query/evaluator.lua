-- For specs that give an expression and its value in the shell's notation. A string that starts with # stands for a
-- decimal128, and one that starts with @ for a date.
local js = require "spec.query.notation"
local plumage = require "plumage"
local show = require "spec.query.differential.show"

local evaluator = {}

local function typed(value)
  if type(value) == "table" then
    for key, child in pairs(value) do
      value[key] = typed(child)
    end
  end
  local make = type(value) == "string" and ({ ["#"] = plumage.decimal128, ["@"] = plumage.date })[value:sub(1, 1)]
  return make and make(value:sub(2)) or value
end

function evaluator.read(text) return typed(js(text)) end

-- The expression's value for the collection's first record.
function evaluator.evaluate(collection, expression)
  return collection:aggregate({ { ["$project"] = { v = evaluator.read(expression) } } }):all()[1].v
end

-- Checks each { expression, value } in `rows`.
function evaluator.check(collection, rows)
  for _, row in ipairs(rows) do
    local actual, expected = show(evaluator.evaluate(collection, row[1])), show(evaluator.read(row[2]))
    assert(actual == expected, ("%s gave %s, not %s"):format(row[1], actual, expected))
  end
end

return evaluator
