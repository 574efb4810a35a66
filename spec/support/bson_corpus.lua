-- Reads MongoDB's BSON corpus, one of the public suites.
local json = require "plumage.json"
local system = require "spec.support.system"

local corpus = { folder = system.suite "bson-corpus" }

-- Calls `check(case, name)` for each case of a kind, such as "valid", and returns how many there were.
function corpus.each_case(kind, check)
  local count = 0
  for path in system.check("ls " .. corpus.folder .. "/*.json"):gmatch "[^\n]+" do
    for _, case in ipairs(json.decode(system.read(path))[kind] or {}) do
      check(case, path .. ": " .. case.description)
      count = count + 1
    end
  end
  return count
end

return corpus
