-- The options that MongoDB's calls take, in MongoDB's spelling.
local options = require "plumage.options"

local call_options = {}

---@param base table<string, string>
---@param more table<string, string>
---@return table<string, string>
local function with(base, more)
  for name, types in pairs(base) do
    more[name] = types
  end
  return more
end

local ANY = { session = "table|false", maxTimeMS = "count", comment = "any" }
local MATCHING = with(ANY, { collation = "table", hint = "string|table", let = "table" })
local WRITING = { writeConcern = "table", bypassDocumentValidation = "boolean" }
local READING = with(MATCHING, { readConcern = "table", readPreference = "string" })
local FETCHING = with(READING, { batchSize = "count", allowDiskUse = "boolean" })
local CHOOSING = { sort = "table", projection = "table" }

call_options.LIST = ANY
call_options.ESTIMATE = with(ANY, { readConcern = "table", readPreference = "string" })
call_options.COUNT = with(READING, { skip = "count", limit = "count" })
call_options.DISTINCT = with(READING, {})
call_options.DISTINCT.let = nil -- MongoDB's command has none
call_options.AGGREGATE = with(FETCHING, with(WRITING, {}))
call_options.FIND = with(FETCHING, with(CHOOSING, { skip = "count", limit = "count" }))
call_options.INSERT = with(ANY, with(WRITING, {}))
call_options.INSERT_MANY = with(call_options.INSERT, { ordered = "boolean" })
call_options.BULK = with(WRITING, { session = "table|false", comment = "any", let = "table", ordered = "boolean" })
call_options.DELETE = with(MATCHING, { writeConcern = "table" })
call_options.UPDATE = with(MATCHING, with(WRITING, { upsert = "boolean", arrayFilters = "table" }))
call_options.FIND_AND_DELETE = with(call_options.DELETE, with(CHOOSING, {}))
call_options.FIND_AND_UPDATE = with(call_options.UPDATE, with(CHOOSING, { returnDocument = "string" }))
call_options.FIND_AND_REPLACE = with(call_options.FIND_AND_UPDATE, {})
call_options.FIND_AND_REPLACE.arrayFilters = nil
call_options.DROP = with(ANY, { writeConcern = "table" })
call_options.RENAME = with(call_options.DROP, { dropTarget = "boolean" })
call_options.SERVICE = with(call_options.UPDATE, with(call_options.FIND, {}))
call_options.INDEX = {
  session = "table|false",
  name = "string",
  unique = "boolean",
  sparse = "boolean",
  hidden = "boolean",
  collation = "table",
  partialFilterExpression = "table",
  expireAfterSeconds = "count",
  weights = "table",
  default_language = "string",
  language_override = "string",
  wildcardProjection = "table",
  bits = "count",
  min = "number",
  max = "number",
}

local WRITE_CONCERN, READ_CONCERN = { w = "count|string", j = "boolean", wtimeout = "count" }, { level = "string" }

---Checks the read and write concerns. The driver ignores unknown keys, so a typo would silently weaken the guarantee.
---@param given table
function call_options.check_concerns(given)
  options.check("readConcern", given.readConcern, READ_CONCERN)
  local write_concern = options.check("writeConcern", given.writeConcern, WRITE_CONCERN)
  -- With `w = 0` the server sends no reply, so no call could say what it wrote.
  if write_concern.w == 0 then options.fail "A writeConcern needs a w of 1 or more" end
end

---Checks options, and splits them into the session and what goes to the store.
---@param owner string
---@param given table?
---@param known table<string, string>
---@return plumage.Session|false|nil session
---@return table? for_store
function call_options.split(owner, given, known)
  if given == nil then return nil, nil end
  local for_store = {}
  for name, value in pairs(options.check(owner, given, known)) do
    if name ~= "session" then for_store[name] = value end
  end
  if given.writeConcern or given.readConcern then call_options.check_concerns(given) end
  return given.session, for_store
end

return call_options
