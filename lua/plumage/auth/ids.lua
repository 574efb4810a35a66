-- Twin ids: different values with the same text, such as 1 and "1". A service finds both when it is given the text.
local core = require "plumage.core"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"

local ids = {}

---An id as a token's subject has it.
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

---The ObjectId or number that an id spells, if it is such text.
---@param id any
---@return any
function ids.twin(id)
  if type(id) ~= "string" then return nil end
  if #id == 24 and id:find "^%x+$" then return core.object_id(id) end
  if #id > 24 or not (id:find "^%-?[1-9]%d*$" or id:find "^%-?[1-9]%d*%.%d+$" or id == "0" or id:find "^%-?0%.%d+$") then
    return nil
  end
  return core.json_decode(id)
end

---The ids in `field` that are this text or its twin, up to three, read without hooks. Nil if the service cannot tell.
---@param service any
---@param field string
---@param text string
---@param params? plumage.Params
---@return table[]? records Each has `field` and its own id.
function ids.stored(service, field, text, params)
  if not usage.is_adapter(service) then return nil end
  local query = { [field] = { ["$in"] = { text, ids.twin(text) } }, ["$select"] = { field }, ["$limit"] = 3 }
  return service:_find { query = query, paginate = false, adapter = params and params.adapter }
end

return ids
