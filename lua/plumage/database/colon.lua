-- Makes the methods of databases, collections, cursors and sessions raise a clear error when called with a dot.
local options = require "plumage.options"

local NOT_METHODS = { new = true, open = true, is = true }

---Wraps the public methods that the class has so far.
---@param class table
---@param object string What the manual calls an instance.
return function(class, object)
  for name, method in pairs(class) do
    if type(method) == "function" and name:sub(1, 1) ~= "_" and not NOT_METHODS[name] then
      class[name] = function(self, ...)
        if getmetatable(self) ~= class then options.needs_colon(object, name) end
        return method(self, ...)
      end
    end
  end
end
