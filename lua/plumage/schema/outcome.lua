-- Finds the errors that a patch would bring to a record. A stored record may be invalid already, and has fields that
-- the server put there, so only the errors that are new count.
local failures = require "plumage.schema.failures"
local patch = require "plumage.schema.patch"
local paths = require "plumage.records.paths"
local validator = require "plumage.schema.validator"
local values = require "plumage.values"

local outcome = {}

---The top-level fields that a patch writes. False marks one that the server writes and the schema would refuse.
---@alias plumage.WrittenFields table<string, boolean>

---@param check plumage.SchemaCheck
---@param name string
---@param value any
---@return boolean
local function allows(check, name, value) return not validator.failures_of(check, { [name] = value }, true) end

---Exempts a field from validation: it gets a value that always passes, or else is taken out.
---@param check plumage.SchemaCheck
---@param records table[]
---@param name string
local function exempt(check, records, name)
  local stand_in = check.root_names[name] and allows(check, name, patch.UNKNOWN)
  for _, record in ipairs(records) do
    if record[name] ~= nil then record[name] = stand_in and patch.UNKNOWN or nil end
  end
end

---Exempts the stored fields that the patch leaves alone and the schema would refuse, such as a hashed password. Within
---`anyOf`, one such field would otherwise hide every new error.
---@param check plumage.SchemaCheck
---@param records table[]
---@param written plumage.WrittenFields
---@param listed boolean Whether to do so for the fields that the schema lists, or for the others.
---@return boolean any
local function exempt_stored(check, records, written, listed)
  local any = false
  for name, value in next, values.shallow_copy(assert(records[1])) do
    if not written[name] and (check.root_names[name] == true) == listed and not allows(check, name, value) then
      exempt(check, records, name)
      any = true
    end
  end
  return any
end

---A key that identifies a failure. Positions are left out, as `$pop` and `$pull` move the items that stay.
---@param failure plumage.SchemaFailure
---@return string
local function identity(failure)
  local parts =
    { tostring(failure.rule), type(failure.detail) == "string" and not failure.rule.is_own and failure.detail or "" }
  for index, key in ipairs(failure) do
    parts[index + 2] = type(key) == "string" and key or ""
  end
  return table.concat(parts, "\0")
end

---The failures in `found` that are not in `old`, each preceded by the failures of its branches.
---@param found plumage.SchemaFailures
---@param old plumage.SchemaFailures
---@param wants_all boolean
---@return plumage.SchemaFailures
local function subtract(found, old, wants_all)
  local counts, new, first = {}, { stopped = found.stopped }, 1
  for _, failure in ipairs(old) do
    local key = identity(failure)
    if not failure.in_branch then counts[key] = (counts[key] or 0) + 1 end
  end
  for index, failure in ipairs(found) do
    if not failure.in_branch or index == #found then
      local key = identity(failure)
      counts[key] = (counts[key] or 0) - 1
      for each = first, counts[key] < 0 and index or 0 do
        new[#new + 1] = found[each]
      end
      if new[1] and not wants_all then break end
      first = index + 1
    end
  end
  return new
end

---@param check plumage.SchemaCheck
---@param before table? Nil for a new record.
---@param after table
---@param written plumage.WrittenFields
---@return plumage.SchemaFailures?
local function new_failures(check, before, after, written)
  local records = { before or after, after }
  for name, by_caller in next, written do
    if not by_caller then exempt(check, records, name) end
  end
  local found = validator.failures_of(check, after)
  if not found then return nil end

  local old = before and validator.failures_of(check, before)
  local exempted = (old or not before) and exempt_stored(check, records, written, false)
  if exempted and before then old = validator.failures_of(check, before) end
  if before and old and exempt_stored(check, records, written, true) then
    exempted, old = true, validator.failures_of(check, before)
  end
  if exempted then found = validator.failures_of(check, after) end
  -- A record may exceed `maxProperties` already, through the server's own fields. Adding more fields must still fail.
  if before and old and #values.keys(after) > #values.keys(before) then
    for index = #old, 1, -1 do
      local failure = old[index]
      if failure.rule.keyword == "maxProperties" and not failure[1] then table.remove(old, index) end
    end
  end
  local new = found and subtract(found, old or {}, check.all_errors)
  return new and new[1] and new or nil
end

---Adds every key in a patch, and every part of a dotted one.
---@param names table<string, true>
---@param value any
local function add_names(names, value)
  for key, child in next, type(value) == "table" and value or {} do
    for _, part in ipairs(type(key) == "string" and paths.split(key) or {}) do
      names[part] = true
    end
    add_names(names, child)
  end
end

---The errors that are new in `after`, or nil. They quote nothing that is stored, as the field may be hidden.
---@param check plumage.SchemaCheck
---@param preview plumage.PatchPreview
---@param id_field string?
---@param written plumage.WrittenFields
---@param data table The patch.
---@return plumage.SchemaError[]?
function outcome.errors(check, preview, id_field, written, data)
  if not preview.after then return failures.at_limit "growth" end
  local function without_ids(record)
    record = values.shallow_copy(record)
    for _, name in ipairs { "_id", id_field } do
      if not check.root_names[name] then record[name] = nil end
      -- The schema may give an id another type than the store does, and no patch changes it.
      if record[name] ~= nil and not allows(check, name, record[name]) then exempt(check, { record }, name) end
    end
    return record
  end
  local new = new_failures(check, preview.before and without_ids(preview.before), without_ids(preview.after), written)
  if not new then return nil end
  local names = values.shallow_copy(check.all_names)
  add_names(names, data)
  return failures.to_errors(new, names)
end

return outcome
