-- Runs the same specs on both stores:
--
--   stores.each(function(store)
--     it("...", function() local db = store.open() ... end)
--   end)
local busted = require "busted"
local is_closed = require("plumage.database.store").is_closed
local plumage = require "plumage"
local system = require "spec.support.system"

local stores = {}

-- MONGODB_URI with a database name that is ours alone, or nil without a MongoDB.
function stores.mongodb_uri()
  local server, rest = (os.getenv "MONGODB_URI" or ""):match "^([^/]+//[^/?]+)/?([^?]*%??.*)$"
  if not server then return nil end
  local login_database, query = rest:match "^([^?]*)%??(.*)$"
  if login_database ~= "" and not query:find "authSource=" then
    query = "authSource=" .. login_database .. "&" .. query
  end
  return ("%s/plumage_test_%s?%s"):format(server, tostring(plumage.object_id()), query):gsub("[?&]$", "") .. ""
end

-- The driver takes up to half a second to close, so specs share their connections.
local janitor
local spare_databases = {}

function stores.drop_mongodb(uri)
  janitor = janitor or plumage.open(os.getenv "MONGODB_URI")
  janitor:command({ dropDatabase = 1 }, { database = assert(uri:match "/(plumage_test_%x+)") })
end

local function borrow_mongodb(clean_ups)
  local entry = table.remove(spare_databases) or { uri = stores.mongodb_uri() }
  entry.db = entry.db or plumage.open(entry.uri)
  clean_ups[#clean_ups + 1] = function()
    stores.drop_mongodb(entry.uri)
    if not is_closed(entry.db) then spare_databases[#spare_databases + 1] = entry end
  end
  return entry.db
end

-- Each gives the place of an empty database, and what removes it.
local kinds = {
  memory = function()
    return ":memory:", function() end
  end,
  file = function()
    local folder = system.temporary_folder()
    return folder .. "/test.db", function() system.remove(folder) end
  end,
  mongodb = function()
    local uri = stores.mongodb_uri()
    return uri, function() stores.drop_mongodb(uri) end
  end,
}

local function run_all(clean_ups)
  while clean_ups[1] do
    table.remove(clean_ups)()
  end
end

local function describe_store(name, body)
  local clean_ups, last_clean_ups, shared = {}, {}, nil
  local store = { name = name, is_mongodb = name == "mongodb" }

  -- The place of a new, empty database, which is removed after the spec.
  function store.uri()
    local uri, remove = kinds[name]()
    clean_ups[#clean_ups + 1] = remove
    return uri
  end

  -- A new, empty database, for this spec alone.
  function store.open(options)
    if store.is_mongodb and not options then return borrow_mongodb(clean_ups) end
    local db = plumage.open(store.uri(), options)
    clean_ups[#clean_ups + 1] = function() db:close() end
    return db
  end

  -- As `open`, but on MongoDB it empties one database for all the specs, which keeps its collections and indexes.
  -- Making those takes far longer than most specs do.
  function store.open_emptied()
    if not store.is_mongodb then return store.open() end
    shared = shared or borrow_mongodb(last_clean_ups)
    for _, collection in ipairs(shared:list_collections()) do
      shared:collection(collection.name):delete_many {}
    end
    return shared
  end

  busted.describe("on #" .. name, function()
    if store.is_mongodb and not stores.mongodb_uri() then return busted.pending "skipped: there is no MongoDB" end
    busted.after_each(function() run_all(clean_ups) end)
    busted.teardown(function() run_all(last_clean_ups) end)
    body(store)
  end)
end

-- `names` are among "memory", "file" and "mongodb"; by default the first and the last.
function stores.each(body, names)
  for _, name in ipairs(names or { "memory", "mongodb" }) do
    describe_store(name, body)
  end
end

stores.ALL = { "memory", "file", "mongodb" }

return stores
