-- luacheck: read globals preload
local math_library = math
rawset(_G, "math", nil)
local ok, problem = pcall(preload)
rawset(_G, "math", math_library)
assert(not ok and problem:find "Plumage needs Lua's math library", problem)

assert(not package.loaded.plumage, "preloading loaded it")
setmetatable(_G, { __newindex = function(_, name) error("it set the global " .. name) end })
assert(require("plumage").service():create({ n = 1 }).n == 1)
