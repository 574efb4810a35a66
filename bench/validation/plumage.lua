-- plumage.lua SECONDS: prints microseconds a validation as JSON. ajv.js does the same work.
local core = require "plumage.core"
local json = require "plumage.json"
local plumage = require "plumage"
local schema = require "plumage.schema"
local system = require "spec.support.system"

local cases, seconds = json.decode(system.read "bench/validation/cases.json"), tonumber(arg[1])

-- The first pass warms up.
local function time(repeats, body)
  local each
  for _ = 1, 2 do
    local started, count = core.clock(), 0
    repeat
      for _ = 1, repeats do
        count = count + 1
        body(count)
      end
    until core.clock() - started >= seconds
    each = (core.clock() - started) / count
  end
  return each * 1e6
end

local options = { all_errors = true }
local validate = schema.compile(cases.schema, options)
local validate_list = schema.compile({ type = "array", items = cases.schema, uniqueItems = true }, options)
local valid, invalid = {}, {}
for n = 1, 1000 do
  valid[n] = plumage.copy(cases.record)
  valid[n].name = "User " .. n
  invalid[n] = plumage.copy(valid[n])
  invalid[n].age, invalid[n].email = -1, "nobody"
end

local messages = {}
for index, problem in ipairs(select(2, validate(invalid[1]))) do
  messages[index] = problem.message
end
table.sort(messages)

print(json.encode {
  valid = time(100, function(n) validate(valid[n % 1000 + 1]) end),
  invalid = time(100, function(n) validate(invalid[n % 1000 + 1]) end),
  unique = time(1, function() validate_list(valid) end),
  compile = time(1, function() schema.compile(cases.schema, options)(cases.record) end),
  answer = { (validate(valid[1])), (validate_list(valid)), messages },
})
