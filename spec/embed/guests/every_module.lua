-- Loads every module, but for those that need a library that the host does not have.
local EXCUSES =
  { "'cjson' not found", "'lpeg' not found", "'bit' not found", "'ffi' not found", "'ngx", "previous error" }

local function is_excused(problem)
  for _, excuse in ipairs(EXCUSES) do
    if problem:find(excuse, 1, true) then return true end
  end
end

for name in pairs(package.preload) do
  if name:find "^plumage" then
    local ok, problem = pcall(require, name)
    assert(ok or is_excused(tostring(problem)), problem)
    print(name, ok)
  end
end
