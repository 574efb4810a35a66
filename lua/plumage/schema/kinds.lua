-- The kinds of value that a rule may apply to. They are bits, and csrc/lua/schema/datum.h has the same.
local kinds = {
  null = 1,
  boolean = 2,
  number = 4,
  integer = 8,
  string = 16,
  array = 32,
  object = 64,
  OTHER = 128,

  -- FIELD and ITEM are the steps of a path in a patch. Such a path may end in an UNKNOWN value, or one that is REMOVED.
  FIELD = 256,
  ITEM = 512,
  UNKNOWN = 1024,
  REMOVED = 2048,

  WHOLE = 255,
  KNOWN = 1023,
  ALL = 4095,
}

kinds.MEMBERS = kinds.object + kinds.FIELD
kinds.ITEMS = kinds.array + kinds.ITEM

---The kinds that each name in `type` allows.
---@type table<string, integer>
kinds.OF_TYPE = {
  null = kinds.null,
  boolean = kinds.boolean,
  number = kinds.number,
  integer = kinds.integer,
  string = kinds.string,
  array = kinds.ITEMS,
  object = kinds.MEMBERS,
}

---The kinds that one type's name allows, or any in a list of them.
---@param names string|string[]
---@return integer
function kinds.of_types(names)
  local sum, seen = 0, {}
  for _, name in ipairs(type(names) == "table" and names or { names }) do
    if not seen[name] then sum = sum + kinds.OF_TYPE[name] end
    seen[name] = true
  end
  return sum
end

return kinds
