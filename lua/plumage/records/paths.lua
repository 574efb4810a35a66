-- Dotted paths into nested tables, and their one parser. As in MongoDB, a number counts a list's items from 0.
local options = require "plumage.options"
local steps = require "plumage.task.steps"
local values = require "plumage.values"

local paths = {}

---@alias plumage.Path { [integer]: string, name?: string }

local DOLLAR = ("$"):byte()

-- A key from a client may have any number of parts, so splitting one with more than this may yield.
local LONG_PATH = 8

---@param name string
---@return plumage.Path
function paths.split(name)
  local path = {}
  for part in (name .. "."):gmatch "([^.]*)%." do
    path[#path + 1] = part
    if #path > LONG_PATH then steps.take() end
  end
  return path
end

---The path of a field that a programmer named, with its `name`.
---@param owner string Names the function in errors.
---@param name any
---@return plumage.Path
function paths.parse(owner, name)
  if type(name) ~= "string" or ("." .. name .. "."):find("..", 1, true) then
    options.fail("%s takes field names such as 'address.city', not '%s'", owner, tostring(name))
  end
  local path = paths.split(name)
  path.name = name
  return path
end

---@param name string
---@return boolean
function paths.is_dotted(name) return name:find(".", 1, true) ~= nil end

---The first part of a path.
---@param name string
---@return string
function paths.root(name) return name:sub(1, (name:find(".", 1, true) or 0) - 1) end

---Whether a part of a path picks items of a list: `0`, `$`, `$[]` or `$[name]`.
---@param part string
---@return boolean
function paths.is_position(part) return part:byte() == DOLLAR or part:find "^%d+$" ~= nil end

---Some fields of a record: each is true for all of it, or else a tree of its own fields.
---@alias plumage.FieldTree table<string, any>

---@param tree plumage.FieldTree
---@param path plumage.Path
function paths.add_to(tree, path)
  for at, part in ipairs(path) do
    tree[part] = at == #path or tree[part] or {}
    if tree[part] == true then return end
    tree = tree[part]
  end
end

---The Lua index that a part of a path names, if it is a number.
---@param part string
---@return integer?
function paths.index(part) return #part < 10 and part:find "^%d+$" and math.floor(tonumber(part) or 0) + 1 or nil end

---@param holder table
---@param part string
---@return string|integer
local function key_in(holder, part) return holder[1] ~= nil and paths.index(part) or part end

---@param root any
---@param path plumage.Path
---@return any
function paths.get(root, path)
  for at = 1, #path do
    if type(root) ~= "table" then return nil end
    root = root[key_in(root, path[at])]
  end
  return root
end

---Sets the value at a path. A parent that is missing, or is not a table, becomes a new table.
---@param root table
---@param path plumage.Path
---@param value any
function paths.set(root, path, value)
  for at, part in ipairs(path) do
    local key = key_in(root, part)
    if at == #path then
      root[key] = value
    elseif type(root[key]) ~= "table" then
      root[key] = {}
    end
    root = root[key]
  end
end

---As `get`, but a list on the way gives a list of what its items hold, as it does in a query.
---@param root any
---@param path plumage.Path
---@return any
function paths.gather(root, path)
  local found, spread = {}, false
  local function walk(value, at)
    local part = path[at]
    if not part then
      found[#found + 1] = value
    elseif values.is_array(value) and not paths.index(part) then
      spread = true
      for _, item in steps.ipairs(value) do
        if values.is_object(item) then walk(item, at) end
      end
    elseif type(value) == "table" then
      walk(value[key_in(value, part)], at + 1)
    end
  end
  walk(root, 1)
  if not spread then return found[1] end
  local flat = values.array()
  for _, value in ipairs(found) do
    for _, item in steps.ipairs(values.is_array(value) and value or { value }) do
      flat[#flat + 1] = item
    end
  end
  return flat
end

return paths
