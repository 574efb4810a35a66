-- In a build without PCRE2, whatever needs a pattern says so, and the rest works.
local plumage = require "plumage"
local schema = require "plumage.schema"

local function is_refused(...)
  local ok, problem = pcall(...)
  assert(not ok and problem.name == "NotImplemented" and problem.message:find "PLUMAGE_REGEX", tostring(problem))
end

local notes = plumage.service { operators = { "$regex" } }
notes:create { text = "ink" }
is_refused(notes.find, notes, { query = { text = { ["$regex"] = "^i" } } })
assert(#notes:find { query = { text = "ink" } } == 1)

for _, rules in ipairs { { pattern = "^i" }, { patternProperties = { ["^i"] = {} } }, { format = "regex" } } do
  is_refused(schema.compile, rules)
end
local validate = schema.compile { format = "email" }
assert(validate "ada@example.com" and not validate "ada")
assert(schema.compile(schema.query_syntax { text = { type = "string" } }) { text = { ["$ne"] = "ink" } })

-- The same build has no libstemmer.
local ok, problem = pcall(notes.model.create_index, notes.model, { text = "text" })
assert(not ok and problem.name == "NotImplemented" and problem.message:find "PLUMAGE_TEXT", tostring(problem))

-- Nor has it decimal arithmetic or ICU.
for option, expression in pairs {
  PLUMAGE_DECIMAL = { ["$add"] = { plumage.decimal128 "1.5", 1 } },
  PLUMAGE_ICU = { ["$hour"] = { date = plumage.date(0), timezone = "Asia/Tokyo" } },
} do
  ok, problem = pcall(function() return notes.model:aggregate({ { ["$set"] = { v = expression } } }):all() end)
  assert(not ok and problem.name == "NotImplemented" and problem.message:find(option), tostring(problem))
end

-- Nor libcurl.
ok, problem = pcall(require, "plumage.client")
assert(not ok and problem.name == "NotImplemented" and problem.message:find "PLUMAGE_CLIENT", tostring(problem))
print "done"
