-- The functions that make hooks and middleware. One that is registered without being called would guard nothing.
local options = require "plumage.options"

local makers = {}

---@type table<function, string>
local names = setmetatable({}, { __mode = "k" })

---Notes that these functions of a public module are makers.
---@param prefix string The module's name, as users write it.
---@param module table<string, any>
---@param except? table<string, boolean> Its functions that are something else.
function makers.declare(prefix, module, except)
  for name, value in pairs(module) do
    local alias = names[value] and names[value] < prefix .. "." .. name
    if type(value) == "function" and not alias and not (except and except[name]) then
      names[value] = prefix .. "." .. name
    end
  end
end

---Raises if the value is a maker, where what it makes is wanted.
---@param value any
function makers.refuse(value)
  local name = names[value]
  if name then options.fail("%s must be called: write %s(...), with its brackets", name, name) end
end

return makers
