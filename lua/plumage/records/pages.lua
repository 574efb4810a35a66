-- Tells a page of records, `{ total, limit, skip, data, next }`, from a record that has a field named `data`.
local values = require "plumage.values"

local pages = {}

local PAGE_FIELDS = { total = true, limit = true, skip = true, data = true, next = true }
local NEVER_PAGED = { get = true, create = true, update = true, patch = true, remove = true }

---In a result of `find`, any object with a list in `data` is a page. Any other result must also have a page's counts,
---or have no fields but those of a page.
---@param result any
---@param method? string The service method that returned it, if that is known.
---@return boolean
function pages.is_page(result, method)
  if type(result) ~= "table" or type(result.data) ~= "table" or NEVER_PAGED[method] then return false end
  if values.is_array(result.data) or next(result.data) == nil then
    if method == "find" then return true end
    local has_no_id = result._id == nil and result.id == nil
    if result.total and (result.skip or result.limit or has_no_id) then return true end
    if result.skip and result.limit and has_no_id then return true end
  end
  for name in next, result do
    if not PAGE_FIELDS[name] then return false end
  end
  return method == "find" or method == nil and (result.next == nil or result.limit ~= nil)
end

---What a page holds; any other result as it is.
---@param result any
---@param method? string As for `is_page`.
---@return any
function pages.unwrap(result, method) return pages.is_page(result, method) and result.data or result end

return pages
