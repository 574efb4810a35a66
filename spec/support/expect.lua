-- Assertions that specs share.
local assert = require "luassert"
local json = require "plumage.json"
local plumage = require "plumage"

local expect = {}

-- Asserts that `body(...)` raises the named error class, with `text` somewhere in its message, and returns the error.
function expect.raises(name, text, body, ...)
  local ok, err = pcall(body, ...)
  assert(not ok, ("expected a %s, but nothing was raised"):format(name))
  assert(type(err) == "table" and err.name == name, ("expected a %s, but got: %s"):format(name, tostring(err)))
  assert(err.message:find(text or "", 1, true), ("expected %q in: %s"):format(tostring(text), err.message))
  return err
end

-- Asserts that two values are the same as JSON, which tells [] from {} and sees the order of ordered objects.
function expect.same_json(expected, actual) assert.equal(json.encode(expected), json.encode(actual)) end

-- Runs `body`, and returns what was logged meanwhile, as one string.
function expect.log_of(body)
  local lines = {}
  plumage.set_logger(function(level, message) lines[#lines + 1] = level .. ": " .. message end)
  local ok, err = pcall(body)
  plumage.set_logger(nil)
  if not ok then error(err, 0) end
  return table.concat(lines, "\n")
end

-- One field of each record.
function expect.pluck(records, field)
  local list = {}
  for index, record in ipairs(records) do
    list[index] = record[field]
  end
  return list
end

return expect
