-- Runs one test in MongoDB's unified format, and judges it by its results and its outcome. The commands that a driver
-- would send are not compared.
local json = require "plumage.json"
local origin = require "plumage.errors.origin"
local plumage = require "plumage"
local values = require "plumage.values"

local unpack = require("plumage.compat").unpack

local unified = {}

local QUICKLY = { writeConcern = { w = 1 } }

-- The arguments that each operation takes by position. The others are its options.
local POSITIONS = {
  aggregate = { "pipeline" },
  bulkWrite = { "requests" },
  count = { "filter" },
  countDocuments = { "filter" },
  createIndex = { "keys" },
  deleteMany = { "filter" },
  deleteOne = { "filter" },
  distinct = { "fieldName", "filter" },
  estimatedDocumentCount = {},
  find = { "filter" },
  findOne = { "filter" },
  findOneAndDelete = { "filter" },
  findOneAndReplace = { "filter", "replacement" },
  findOneAndUpdate = { "filter", "update" },
  insertMany = { "documents" },
  insertOne = { "document" },
  replaceOne = { "filter", "replacement" },
  updateMany = { "filter", "update" },
  updateOne = { "filter", "update" },
}

-- What some tests do to the database first, as server commands.
unified.COMMANDS = { createCollection = "create", modifyCollection = "collMod" }

local function show(value) return value == nil and "nothing" or json.encode(value, { extended = true }) end

-- The format's rule: an object at the root may have more fields than are expected, and a nested one may not.
local function matches(expected, actual, is_root)
  if type(expected) ~= "table" then
    return values.equal(expected, actual) or (is_root and expected == plumage.null and actual == nil)
  end
  if expected["$$unsetOrMatches"] ~= nil then
    return actual == nil or matches(expected["$$unsetOrMatches"], actual, is_root)
  end
  if expected["$$exists"] ~= nil then return expected["$$exists"] == (actual ~= nil) end
  if expected["$$type"] == "double" then return type(actual) == "number" end -- the only one that a result has
  if type(actual) ~= "table" or values.is_array(expected) ~= values.is_array(actual) then return false end
  local is_list = values.is_array(expected)
  for key, value in pairs(expected) do
    if not matches(value, actual[key], is_root and is_list) then return false end
  end
  for key in pairs(actual) do
    if expected[key] == nil and (is_list or not is_root) then return false end
  end
  return true
end

local function check(what, expected, actual, is_root)
  if matches(expected, actual, is_root) then return end
  error(("%s should be %s, but is %s"):format(what, show(expected), show(actual)), 0)
end

-- A write's result as the format spells it: in camel case, and with positions as text from "0".
local function respelt(result)
  local spelt = { upsertedCount = result.upserted_id == nil and 0 or 1 }
  for name, value in pairs(result) do
    if name:find "_ids$" then
      local ids = {}
      for position, id in pairs(value) do
        ids[tostring(position - 1)] = id
      end
      value = ids
    end
    spelt[name:gsub("_(%l)", string.upper)] = value
  end
  return spelt
end

local function run_on_database(db, operation)
  local arguments = plumage.copy(operation.arguments)
  if operation.name == "dropCollection" then return db:collection(arguments.collection):drop() end
  local command = plumage.ordered(unified.COMMANDS[operation.name], arguments.collection)
  for name, value in pairs(arguments) do
    if name ~= "collection" then command[name] = value end
  end
  db:command(command)
end

local function run_on_collection(db, entity, operation)
  local name, arguments = operation.name, {}
  local settings, defaults = plumage.copy(operation.arguments or {}), entity.collectionOptions or {}
  for position, argument in ipairs(POSITIONS[name]) do
    arguments[position], settings[argument] = settings[argument], nil
  end
  settings.returnDocument = settings.returnDocument and settings.returnDocument:lower()
  settings.readConcern, settings.writeConcern = defaults.readConcern, defaults.writeConcern
  settings.readPreference = defaults.readPreference and defaults.readPreference.mode
  arguments[#POSITIONS[name] + 1] = settings

  local collection = db:collection(entity.collectionName)
  local method = name == "count" and "count_documents" or name:gsub("%u", "_%0"):lower()
  local result = collection[method](collection, unpack(arguments, 1, #POSITIONS[name] + 1))
  if name == "find" or name == "aggregate" then return result:all() end
  local gives_counts = not name:find "^find" and name ~= "distinct" and type(result) == "table"
  return gives_counts and respelt(result) or result
end

local function check_error(expected, err)
  -- A crash of the runner, or a feature that is lacking, is not the refusal that the test asks for.
  if type(err) ~= "table" or (err.name ~= "BadRequest" and err.name ~= "Conflict") then error(err, 0) end
  if expected.errorCode then check("The error's code", expected.errorCode, origin.of(err).database_code) end
  if expected.expectResult then check("The error's result", expected.expectResult, respelt(err.result), true) end
end

local function run_operation(db, entity, operation)
  local ok, result
  if entity.collectionName then
    ok, result = pcall(run_on_collection, db, entity, operation)
  else
    ok, result = pcall(run_on_database, db, operation)
  end
  if operation.expectError then
    if ok then error(operation.name .. " should fail", 0) end
    return check_error(operation.expectError, result)
  end
  if not ok then error(result, 0) end
  if operation.expectResult ~= nil then check(operation.name .. "'s result", operation.expectResult, result, true) end
end

-- A file's clients, databases and collections, by their ids.
function unified.entities(file)
  local entities = {}
  for _, entry in ipairs(file.createEntities) do
    local _, entity = next(entry)
    entities[entity.id] = entity
  end
  return entities
end

-- Emptying a collection is much quicker on MongoDB than dropping it.
local function empty(db, entities, test)
  local wanted = {}
  for _, entry in ipairs(test.outcome or {}) do
    wanted[entry.collectionName] = true
  end
  for _, entity in pairs(entities) do
    if entity.collectionName then wanted[entity.collectionName] = true end
  end
  for _, entry in ipairs(db:list_collections()) do
    if wanted[entry.name] then db:collection(entry.name):delete_many({}, QUICKLY) end
  end
end

-- Raises if the test fails.
function unified.run(db, file, test)
  local entities, changed_schema = unified.entities(file), false
  empty(db, entities, test)
  for _, data in ipairs(file.initialData or {}) do
    db:collection(data.collectionName):insert_many(data.documents, QUICKLY)
  end
  for _, operation in ipairs(test.operations) do
    run_operation(db, entities[operation.object], operation)
    changed_schema = changed_schema or operation.name == "createIndex" or unified.COMMANDS[operation.name]
  end
  for _, outcome in ipairs(test.outcome or {}) do
    check("The outcome", outcome.documents, db:collection(outcome.collectionName):find():sort({ _id = 1 }):all())
  end
  if changed_schema then db:drop() end
end

return unified
