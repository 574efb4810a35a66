-- The names of properties that a compiled schema mentions.
local names = {}

local CONDITIONS = { ["not"] = true, ["if"] = true }
local IN_PLACE = { branch = true, all_of = true, depends = true }

---The properties that a schema allows by name.
---@param root plumage.SchemaNode
---@param at_any_depth boolean
---@return table<string, true>
function names.allowed(root, at_any_depth)
  local found, seen, waiting = {}, { [root] = true }, { root }
  while waiting[1] do
    for _, rule in ipairs(table.remove(waiting).rules) do
      local child = rule.child
      if rule.op == "property" and child and child.schema then found[rule.operand] = true end
      if child and not seen[child] and not CONDITIONS[rule.op] and (at_any_depth or IN_PLACE[rule.op]) then
        seen[child], waiting[#waiting + 1] = true, child
      end
    end
  end
  return found
end

-- The rules that depend on a record as a whole.
local ON_WHOLE = { enum = true, size = true, call = true }
local ON_NAME = { property = true, required = true, depends = true }
local ON_ANY_NAME = { others = true, matching = true, names = true }

---The top-level fields whose validity may depend on other fields, or true if any may.
---@param nodes plumage.SchemaNode[] The root first.
---@return table<string, true>|true
function names.related(nodes)
  for _, node in ipairs(nodes) do
    for _, rule in ipairs(node.rules) do
      if rule.op == "data" then return true end
    end
  end
  local found, seen = {}, { [false] = {}, [true] = {} }
  ---Adds to `found`, and returns whether the node can make any field at all depend on others.
  local function relates_all(node, is_conditional)
    if seen[is_conditional][node] then return false end
    seen[is_conditional][node] = true
    for _, rule in ipairs(node.rules) do
      local op = rule.op
      if ON_WHOLE[op] or (is_conditional and ON_ANY_NAME[op]) then return true end
      if op == "depends" or (is_conditional and ON_NAME[op]) then found[rule.operand] = true end
      local in_place = rule.child and (IN_PLACE[op] or CONDITIONS[op])
      if in_place and relates_all(rule.child, is_conditional or op ~= "all_of") then return true end
    end
    return false
  end
  return relates_all(nodes[1], false) or found
end

return names
