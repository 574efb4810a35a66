-- The secret behind cursors. Unless the service has one, it is kept in the database, so that every process that serves
-- the data can read the others' cursors, also after a restart.
local core = require "plumage.core"
local crypto = require "plumage.core.crypto"
local log = require "plumage.log"
local origin = require "plumage.errors.origin"
local store = require "plumage.database.store"

local secrets = {}

local COLLECTION, ID, SECRET_SIZE = "plumage_secrets", "cursors", 32
local RECHECK_SECONDS = 60

---@class plumage.CursorKeys
---@field secret string
---@field signing string
---@field encrypting string
---@field good_until? number When to ask the database again.

---@type table<plumage.Database, plumage.CursorKeys>
local by_database = setmetatable({}, { __mode = "k" })

---@param secret string
---@return plumage.CursorKeys
local function keys_from(secret)
  local signing, encrypting = crypto.hmac_sha256(secret, "sign cursors"), crypto.hmac_sha256(secret, "encrypt cursors")
  return { secret = secret, signing = signing, encrypting = encrypting }
end

---The database's secret. If it has none yet, `proposed` is stored.
---@param db plumage.Database
---@param session plumage.Session|false|nil
---@param proposed string
---@return string
local function stored_secret(db, session, proposed)
  local collection, filter = db:collection(COLLECTION), { _id = ID }
  local record = collection:find_one(filter, { session = session, readPreference = "primary" })
    or collection:find_one_and_update(
      filter,
      { ["$setOnInsert"] = { secret = core.binary(proposed) } },
      { session = session, upsert = true, returnDocument = "after" }
    )
  return assert(record).secret.bytes
end

---@param call plumage.PageCall
---@param afresh? boolean Asks the database again, since it may have been dropped or restored.
---@return plumage.CursorKeys
function secrets.keys_for(call, afresh)
  local given = assert(call.request.paginate).secret
  if given then return keys_from(given) end
  local db = call.model.db
  local keys = by_database[db] or keys_from(crypto.random(SECRET_SIZE))
  if not afresh and (keys.good_until or 0) > core.clock() then return keys end
  by_database[db] = keys

  -- An embedded store has one writer, so there this must be part of the caller's transaction, which may be rolled back.
  local session = (db.kind ~= "mongodb" and call.session) --[[@as plumage.Session|false|nil]]
  local ok, secret = origin.try(stored_secret, db, session, keys.secret)
  if not ok then
    local problem = "Cursors will work in this process only: give paginate a secret. The database cannot keep one: "
    log.warn_once(problem .. origin.describe(secret))
  elseif secret ~= keys.secret then
    keys = keys_from(secret)
  end
  keys.good_until = store.transaction_for(db, session) and 0 or core.clock() + RECHECK_SECONDS
  by_database[db] = keys
  return keys
end

return secrets
