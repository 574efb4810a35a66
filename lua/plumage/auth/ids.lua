-- Twin ids: different values with the same text, such as 1 and "1". A service finds both when it is given the text.
local adapter = require "plumage.adapter.interface"
local core = require "plumage.core"
local values = require "plumage.values"

local ids = {}

---An id as text, as it is written in a token's subject.
---@param id any
---@return string
function ids.text(id) return type(id) == "number" and core.json_encode(id) or tostring(id) end

---@param a any
---@param b any
---@return boolean
function ids.same(a, b)
  if type(a) == "table" or type(b) == "table" then return values.equal(a, b) end
  return a == b or (values.type_of(a) == values.type_of(b) and ids.text(a) == ids.text(b))
end

---Whether they are the same, or twins. Ids come back from JSON as text.
---@param a any
---@param b any
---@return boolean
function ids.alike(a, b)
  if type(a) == "table" or type(b) == "table" then return values.equal(a, b) end
  return a == b or ids.text(a) == ids.text(b)
end

---The twin of an id that is text: the ObjectId or number that it spells, if any.
---@param id any
---@return any
function ids.twin(id)
  if type(id) ~= "string" then return nil end
  if #id == 24 and id:find "^%x+$" then return core.object_id(id) end
  local whole = #id < 24 and (id:match "^%-?(%d+)$" or id:match "^%-?(%d+)%.%d+$")
  if whole and not whole:find "^0%d" and id ~= "-0" then return core.json_decode(id) end
end

---Up to three records whose `field` matches one of these ids, read without hooks. Nil if the service cannot tell.
---@param service any
---@param field string
---@param wanted any[]
---@param params? plumage.Params
---@return table[]? records Each has only its ids.
function ids.stored(service, field, wanted, params)
  if not adapter.is(service) then return nil end
  local query =
    { [field] = { ["$in"] = wanted }, ["$select"] = { field, field ~= "_id" and "_id" or nil }, ["$limit"] = 3 }
  return service:_find { query = query, paginate = false, adapter = params and params.adapter }
end

return ids
