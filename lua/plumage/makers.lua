-- Catches a maker (a function that makes a hook, middleware or a service) that is registered without being called.
local options = require "plumage.options"

local makers = {}

---@type table<function, string>
local names = setmetatable({}, { __mode = "k" })

---Notes that functions of a public module are makers.
---@param prefix string The module's name, as users write it.
---@param module table<string, any>
---@param except? string[] The module's functions that are not makers.
function makers.declare(prefix, module, except)
  for name, value in pairs(module) do
    -- Of two names for one function, the first in the alphabet is shown.
    local shown = prefix .. "." .. name
    if type(value) == "function" and shown <= (names[value] or shown) then names[value] = shown end
  end
  for _, name in ipairs(except or {}) do
    names[module[name]] = nil
  end
end

---Raises if the value is a maker. Call it where a maker's result is expected.
---@param value any
function makers.refuse(value)
  local name = names[value]
  if name then options.fail("%s must be called: write %s(...), with its brackets", name, name) end
end

return makers
