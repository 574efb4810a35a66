-- `db:backup`: copies an embedded database into a file, which gets its name only once it is complete.
local core = require "plumage.core"
local errors = require "plumage.errors"
local options = require "plumage.options"
local store = require "plumage.database.store"

local backup = {}

---Opening the file would drop this process's locks on it, if it is a database. Renaming it to itself changes nothing.
---@param path string
---@return boolean
local function exists(path) return os.rename(path, path) == true end

---@param path string
---@param overwrite? boolean
local function check_free(path, overwrite)
  -- SQLite would apply another database's log to the copy.
  if exists(path .. "-wal") or (path:find "%-wal$" or path:find "%-shm$") and exists(path:sub(1, -5)) then
    error(errors.Conflict(path .. " belongs to a database that is open, or was not closed: choose another name"))
  end
  if not overwrite and exists(path) then error(errors.Conflict(path .. " exists already, and overwrite is not set")) end
end

---A name for the copy while it is being written.
---@param path string
---@return string
function backup.partial_name(path) return path .. ".partial-" .. tostring(core.object_id()) end

---@param db plumage.Database
---@param path string
---@param given? { overwrite?: boolean }
---@param partial? string From `partial_name`, for a caller that watches the file grow.
function backup.run(db, path, given, partial)
  options.check_type("What db:backup takes", path, "string")
  if path == "" or path:find "%z" or path:find "^[%w+]+://" then options.fail "db:backup takes the path of a file" end
  local overwrite = options.check("db:backup", given, { overwrite = "boolean" }).overwrite
  if db.kind ~= "embedded" then
    error(errors.NotImplemented "Only a file can be backed up. For MongoDB use mongodump, or plumage copy")
  end
  check_free(path, overwrite)
  partial = partial or backup.partial_name(path)
  local ok, err = pcall(function()
    store.perform(db, core.driver.backup, false, "", false, nil, nil, partial)
    check_free(path, overwrite)
    local renamed, reason = os.rename(partial, path)
    if not renamed then error(errors.GeneralError("The backup cannot be written: " .. tostring(reason))) end
  end)
  if ok then return end
  os.remove(partial)
  error(err, 0)
end

return backup
