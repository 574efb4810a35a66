-- A mark is a metatable that describes a table as data: that it is an array, or the order of its keys. Tables may share
-- a mark, and a copy keeps it by keeping the metatable. The C core requires this module, so this must not require that.
local marks = {}

---The metatable of arrays.
marks.array = { __name = "plumage.array" }

---A metatable with the fields of `base`, which may be nil, and one more.
---@param base table?
---@param name string
---@param value any
---@return table
function marks.extend(base, name, value)
  local metatable = {}
  for key, field in pairs(base or metatable) do
    metatable[key] = field
  end
  metatable[name] = value
  return metatable
end

---An order is a list of distinct keys, which also maps each key to its position.
---@param keys string[]
---@return table
local function order_of(keys)
  local order = {}
  for _, key in ipairs(keys) do
    if not order[key] then
      order[#order + 1] = key
      order[key] = #order
    end
  end
  return order
end

---The keys of an object, in the order they are written: an ordered object's own, else `_id` and then sorted.
---@param object table
---@return string[]
function marks.keys(object)
  local metatable = getmetatable(object)
  local order = type(metatable) == "table" and metatable.__order or { _id = 1 }
  local keys = {}
  for key in next, object do
    keys[#keys + 1] = key
  end
  table.sort(keys, function(a, b)
    local a_place, b_place = order[a] or math.huge, order[b] or math.huge
    if a_place ~= b_place then return a_place < b_place end
    return tostring(a) < tostring(b)
  end)
  return keys
end

---@param object table
---@return fun(): string, any
function marks.pairs(object)
  local keys, index = marks.keys(object), 0
  return function()
    repeat
      index = index + 1
    until keys[index] == nil or object[keys[index]] ~= nil
    return keys[index], object[keys[index]]
  end
end

-- `order[OWNER]` is the one object that may append to that order. Any other that shares it first makes its own.
local OWNER = {}

---@param object table
---@param key string
---@param value any
local function append_key(object, key, value)
  if value == nil then return end
  local order = getmetatable(object).__order
  if order[key] or not rawequal(order[OWNER], object) then
    order = order_of(marks.keys(object))
    order[OWNER] = object
    setmetatable(object, marks.extend(getmetatable(object), "__order", order))
  end
  order[#order + 1] = key
  order[key] = #order
  rawset(object, key, value)
end

---The metatable of objects whose keys come in this order. A key that is set later goes last.
---@param keys string[]
---@return table
function marks.ordered(keys)
  return { __name = "plumage.ordered", __order = order_of(keys), __newindex = append_key, __pairs = marks.pairs }
end

return marks
