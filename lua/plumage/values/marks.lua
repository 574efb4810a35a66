-- A mark is a metatable that describes a table as data: that it is an array, or the order of its keys. Tables may share
-- a mark, and a copy keeps it by keeping the metatable. The C core requires this module, so this module must not
-- require the core.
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

local DEFAULT_ORDER = order_of { "_id" }

---@param a any
---@param b any
---@return boolean
local function by_text(a, b) return tostring(a) < tostring(b) end

---The keys of an object, in the order they are written: an ordered object's own, else `_id` and then sorted.
---@param object table
---@return string[]
function marks.keys(object)
  local metatable = getmetatable(object)
  local order = type(metatable) == "table" and metatable.__order or DEFAULT_ORDER
  local keys, others, all_text = {}, {}, true
  for _, key in ipairs(order) do
    if rawget(object, key) ~= nil then keys[#keys + 1] = key end
  end
  for key in next, object do
    if type(key) ~= "string" or not order[key] then
      others[#others + 1], all_text = key, all_text and type(key) == "string"
    end
  end
  table.sort(others, not all_text and by_text or nil) -- many times faster without a function
  for _, key in ipairs(others) do
    keys[#keys + 1] = key
  end
  return keys
end

---Iterates over an object in the order in which its keys are encoded.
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

-- `order[OWNER]` is the only object that may append to that order. Any other object that shares the order copies it
-- before it adds a key.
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
