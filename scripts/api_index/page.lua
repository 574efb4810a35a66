-- The text of docs/api.md.
local annotations = require "scripts.api_index.annotations"

local HEADING = [[
# API index

Every public function, with its signature. Each section links to the pages that explain it. A `?` marks what may be left
out or may be nil. `scripts/api-index` writes this page from the annotations in the source, which your editor can
[read too](installing.md).
]]

---@param page string
---@return string
local function read_page(page)
  local file = assert(io.open("docs/" .. page .. ".md"))
  local text = file:read "*a"
  file:close()
  return text
end

---The names that the pages write as code.
---@param pages string[]
---@return table<string, boolean>
local function documented(pages)
  local words = {}
  for _, page in ipairs(pages) do
    local prose = read_page(page):gsub("```.-```", function(example) return "`" .. example:gsub("`", "") .. "`" end)
    for code in prose:gmatch "%b``" do
      for word in code:gmatch "[%a_][%w_]*" do
        words[word] = true
      end
    end
  end
  return words
end

-- Functions of a class, or its own workings, whose names the manual uses for something else.
local NOT_METHODS = { new = true, open = true, is = true, fetch = true }

---@param section scripts.Section
---@return string[]
local function public_names(section)
  local names, known, is_object = {}, documented(section.pages), section.prefix:find ":$"
  for name in pairs(is_object and known or section.value) do
    local found, value = pcall(function() return section.value[name] end)
    if
      found
      and type(value) == "function"
      and type(name) == "string"
      and name:find "^%a"
      and not (is_object and NOT_METHODS[name])
    then
      assert(known[name], ("%s%s is exported, but the manual does not describe it"):format(section.prefix, name))
      names[#names + 1] = name
    end
  end
  table.sort(names)
  return names
end

---@param file string
---@return string
local function source_of(file) return "lua/plumage/" .. file .. ".lua" end

---@param lines string[]
---@param name string
---@param signature scripts.Signature
local function add_entry(lines, name, signature)
  -- Some methods write their first parameter out, as `self` or under the object's own name.
  local object = name:match "^([%w_]+):" or "self"
  local text = signature.text:gsub("^%(self: [%w.]+,? ?", "("):gsub("^%(" .. object .. ": [%w.]+,? ?", "(")
  local summary = signature.summary and " " .. signature.summary or ""
  lines[#lines + 1] = ("- `%s%s`%s"):format(name, text:gsub("plumage%.", ""), summary)
end

---@param section scripts.Section
---@param lines string[]
local function add_section(section, lines)
  local links, declarations = {}, {}
  for index, page in ipairs(section.pages) do
    links[index] = ("[%s](%s.md)"):format(read_page(page):match "^# ([^\n]+)", page)
  end
  for index, file in ipairs(section.declarations or {}) do
    declarations[index] = source_of(file)
  end
  lines[#lines + 1] = ("\n## %s\n\nSee %s.\n"):format(section.title, table.concat(links, ", "))
  if section.callable then
    add_entry(lines, section.prefix:sub(1, -2), { text = annotations.of_call(source_of(section.callable)) })
  end
  for _, name in ipairs(public_names(section)) do
    add_entry(lines, section.prefix .. name, annotations.of(name, section.value[name], declarations))
  end
end

---@return string
return function()
  local lines = { HEADING:sub(1, -2) }
  for _, section in ipairs(require "scripts.api_index.sections") do
    add_section(section, lines)
  end
  return table.concat(lines, "\n") .. "\n"
end
