-- A valid record stays valid under any patch that validate_data passes, and no other patch is refused for its outcome.
-- Each patch also goes to a service without hooks, so that the store itself shows what it would have done.
-- PLUMAGE_PATCH_SCHEMAS sets the number of schemas, and prints the counts; PLUMAGE_PATCH_SEED sets the first seed.
local json = require "plumage.json"
local plumage = require "plumage"
local random_schemas = require "spec.support.random_schemas"
local schema = require "plumage.schema"
local stores = require "spec.support.stores"

local ASKED = tonumber(os.getenv "PLUMAGE_PATCH_SCHEMAS" or "")
local FIRST_SEED = tonumber(os.getenv "PLUMAGE_PATCH_SEED" or "1")
local PATCHES_PER_SCHEMA = 20

local function valid_record(random, root, validate)
  for _ = 1, 100 do
    local record = random:value(root)
    if validate(record) then return record end
  end
end

local function try_schema(db, seed, counts)
  local random = random_schemas(seed)
  local root = random:object_schema(0)
  local validate, alone = schema.compile(root), schema.validation(root).quick_validate
  local records = { valid_record(random, root, validate), valid_record(random, root, validate) }
  if not (records[1] and records[2]) then return end
  for id, record in ipairs(records) do
    record._id, record.owner = id, root.additionalProperties == false and "not in the schema" or nil
  end

  local app = plumage.app()
  app:use("checked", plumage.service { model = db:collection "checked", multi = true })
  local checked, free = app:service "checked", plumage.service { model = db:collection "free", multi = true }
  checked:hooks { before = { all = schema.hooks.validate_data(validate) } }
  local function all(service) return service:_find { query = { ["$sort"] = { _id = 1 } } } end
  local function reset(service)
    service:_remove(plumage.null)
    service:_create(records)
  end
  local function are_valid(list)
    for _, record in ipairs(plumage.copy(list)) do
      record._id, record.owner = nil, nil
      if not validate(record) then return false end
    end
    return true
  end

  reset(checked)
  for _ = 1, PATCHES_PER_SCHEMA do
    local patch, id = random:patch(root), random:pick { 1, 1, 2, 2, plumage.null, #records + 1 }
    local params = { mongodb = id == #records + 1 and { upsert = true } or nil }
    local case = ("seed %d: %s"):format(seed, json.encode { schema = root, id = id, patch = patch })
    reset(free)
    local is_possible = pcall(free.patch, free, id, patch, params)
    local expected, passes_alone = all(free), alone("patch", patch)
    local passed, err = pcall(checked.patch, checked, id, patch, params)
    local stored = all(checked)
    assert.is_true(are_valid(stored), case)
    local outcome = passed and "written"
      or not is_possible and "impossible"
      or passes_alone and "refused"
      or "malformed"
    counts[outcome] = counts[outcome] + 1
    if passed then
      assert.same(expected, stored, case)
    else
      assert.equal(400, err.code, case .. tostring(err))
      if is_possible then assert.same(records, stored, case) end
      assert.is_false(outcome == "refused" and are_valid(expected), case .. tostring(err))
    end
    records = stored
  end
end

stores.each(function(store)
  it("generated patches keep generated records valid", function()
    local db, counts = store.open(), { written = 0, refused = 0, malformed = 0, impossible = 0 }
    for seed = FIRST_SEED, FIRST_SEED + (ASKED or store.is_mongodb and 12 or 100) - 1 do
      try_schema(db, seed, counts)
    end
    if ASKED then print(store.name, json.encode(counts)) end
    assert.is_true(counts.written > 50 and counts.refused > 10, json.encode(counts))
  end)
end)
