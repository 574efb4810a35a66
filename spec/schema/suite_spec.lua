-- The JSON Schema Test Suite, by json-schema-org.
local json = require "plumage.json"
local lfs = require "lfs"
local schema = require "plumage.schema"
local system = require "spec.support.system"

-- The paths, from `folder`, of the JSON files in it, and with `deep` of those in its folders too.
local function files_in(folder, deep)
  local found = {}
  for name in lfs.dir(folder) do
    if name:find "%.json$" then
      found[#found + 1] = name
    elseif deep and not name:find "^%." and lfs.attributes(folder .. "/" .. name, "mode") == "directory" then
      for _, inner in ipairs(files_in(folder .. "/" .. name, true)) do
        found[#found + 1] = name .. "/" .. inner
      end
    end
  end
  return found
end

describe("the JSON Schema Test Suite", function()
  local folder = system.suite "json-schema"
  if not folder then return pending "skipped: ../shared/suites/json-schema is absent" end

  local remotes = {}
  for _, name in ipairs(files_in(folder .. "/remotes", true)) do
    remotes["http://localhost:1234/" .. name] = json.decode(system.read(folder .. "/remotes/" .. name))
  end

  -- Returns how many cases there were.
  local function run(part, all_errors)
    local count, wrong = 0, {}
    for _, name in ipairs(files_in(folder .. part)) do
      local path = folder .. part .. "/" .. name
      for _, group in ipairs(json.decode(system.read(path))) do
        local validate = schema.compile(group.schema, { strict = false, schemas = remotes, all_errors = all_errors })
        for _, case in ipairs(group.description:find "punycode" and {} or group.tests) do
          local valid, result = validate(case.data)
          count = count + 1
          if valid ~= case.valid or not (valid and rawequal(result, case.data) or result[1].message) then
            wrong[#wrong + 1] = group.description .. ": " .. case.description
          end
        end
      end
    end
    assert.same({}, wrong)
    return count
  end

  it("passes all of draft 7", function()
    assert.equal(927, run("/draft7", false))
    assert.equal(927, run("/draft7", true))
  end)

  it("passes the formats, but for punycode", function() assert.equal(475, run "/draft7/format") end)
end)
