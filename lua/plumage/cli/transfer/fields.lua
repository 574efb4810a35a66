-- Reads the option --fields.

---@param text string Names with commas between them.
---@return string[]
return function(text)
  local names = {}
  for name in (text .. ","):gmatch "%s*([^,]-)%s*," do
    names[#names + 1] = name
  end
  return names
end
