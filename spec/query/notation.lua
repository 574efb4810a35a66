-- MongoDB's shell notation, which is easier on the eye than Lua tables full of ["$operators"].
local json = require "plumage.json"

-- Reads JSON in which keys need no quotes, and strings take single ones.
return function(text) return json.decode((text:gsub("'", '"'):gsub("([{,]%s*)([%w_$.%[%]]+):", '%1"%2":'))) end
