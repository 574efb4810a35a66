-- MongoDB's own CRUD tests for drivers, on both stores. PLUMAGE_CRUD_SHOW=1 prints those that cannot apply.
local json = require "plumage.json"
local lfs = require "lfs"
local stores = require "spec.support.stores"
local system = require "spec.support.system"
local unified = require "spec.database.crud.unified"

local function version_number(text)
  local major, minor, patch = text:match "^(%d+)%.?(%d*)%.?(%d*)"
  return tonumber(major) * 1e6 + (tonumber(minor) or 0) * 1e3 + (tonumber(patch) or 0)
end

local function is_met(requirements, version)
  for _, one in ipairs(requirements or {}) do
    local in_range = version >= version_number(one.minServerVersion or "0")
      and version <= version_number(one.maxServerVersion or "999")
    if in_range and table.concat(one.topologies or { "replicaset" }, " "):find "replicaset" then return true end
  end
  return requirements == nil
end

-- Why a test cannot apply, or nil if it must pass.
local function reason_to_skip(file, test, version, is_mongodb)
  if not (is_met(file.runOnRequirements, version) and is_met(test.runOnRequirements, version)) then
    return "is for another version of MongoDB"
  end
  local entities = unified.entities(file)
  for _, operation in ipairs(test.operations) do
    if operation.name == "failPoint" then return "makes the server fail on purpose" end
    local entity = entities[operation.object]
    local concern = (entity.collectionOptions or {}).writeConcern
    if concern and concern.w == 0 then return "writes without an answer (w = 0), which Plumage refuses" end
    if operation.name == "aggregate" and entity.databaseName then return "runs a pipeline on no collection" end
    if unified.COMMANDS[operation.name] and not is_mongodb then return "needs a view or a validator" end
  end
end

describe("MongoDB's CRUD tests", function()
  local folder = system.suite "mongodb-crud"
  if not folder then return pending "skipped: ../shared/suites/mongodb-crud is absent" end

  local files = {}
  for name in lfs.dir(folder) do
    if name:find "%.json$" then
      files[#files + 1] = json.decode(system.read(folder .. "/" .. name), { extended = true })
    end
  end
  table.sort(files, function(a, b) return a.description < b.description end)

  stores.each(function(store)
    it("pass, but for those that cannot apply", function()
      local db, failures, passed = store.open(), {}, 0
      local version = version_number(store.is_mongodb and db:command({ buildInfo = 1 }).version or "6.0.99")
      for _, file in ipairs(files) do
        for _, test in ipairs(file.tests) do
          local title = file.description .. ": " .. test.description
          local reason = reason_to_skip(file, test, version, store.is_mongodb)
          if not reason then
            local ok, err = pcall(unified.run, db, file, test)
            if ok then passed = passed + 1 end
            if not ok then failures[#failures + 1] = title .. ": " .. tostring(err) end
          elseif os.getenv "PLUMAGE_CRUD_SHOW" then
            print(("%s\t%s\t%s"):format(store.name, reason, title))
          end
        end
      end
      assert(#failures == 0, table.concat(failures, "\n"))
      assert.is_true(passed >= 250, "too few tests ran")
    end)
  end)
end)
