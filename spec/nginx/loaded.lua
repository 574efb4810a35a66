-- Runs in one of nginx's threads.
local loaded = {}

function loaded.plumage_modules()
  local names = {}
  for name in pairs(package.loaded) do
    if name:find "^plumage" then names[#names + 1] = name end
  end
  return table.concat(names, " ")
end

return loaded
