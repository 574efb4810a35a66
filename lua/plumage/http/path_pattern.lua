-- The paths of routes and middleware: literal text, `:name`, `:name?` and one `*`. As in Express, case is ignored,
-- and so is a slash at the end. They are matched against paths in their normal form.
local errors = require "plumage.errors"
local limits = require "plumage.http.limits"
local options = require "plumage.options"
local url_path = require "plumage.service.url_path"

local path_pattern = {}

---Returns the parameters, and how many bytes of the path matched.
---@alias plumage.PathMatcher fun(path: string): table<string, string>?, integer?

---@class plumage.PathForm
---@field pattern string
---@field names string[]
---@field too_long? string A pattern for the paths that would take too long to match.

-- Where the border between parameters is ambiguous, as in `:a-x:b`, the matcher tries every split. This limits the
-- tries.
local MOST_TRIES = 250000

---@param character string
---@return string
local function literal(character)
  if character:find "%a" then return "[" .. character:lower() .. character:upper() .. "]" end
  return character:find "%d" and character or "%" .. character
end

---@param path string Without optional parameters.
---@return plumage.PathForm
local function translate(path)
  path = url_path.normalize(path):sub(path:find "^/" and 1 or 2)
  local parts, names, at = { "^" }, {}, 1
  local ambiguous, start = 1, nil
  while at <= #path do
    local name, character = path:match("^:([%a_][%w_]*)", at), path:sub(at, at)
    local before, follows_another = path:sub(at - 1, at - 1), path:sub(1, at - 1):find "[:*][^/]*$"
    local separates = name and (before:find "[.-]" or (follows_another and before:find "[^%w/*]"))
    if name or character == "*" then
      start = start or table.concat(parts)
      local takes_the_rest = not name and at == #path
      if follows_another and not (separates or takes_the_rest) then ambiguous = ambiguous + 1 end
    end
    if name then
      -- In `:from-:to` the second takes no "-", which keeps matching linear.
      parts[#parts + 1] = separates and "([^/%" .. before .. "]+)" or "([^/]+)"
    elseif character == "*" then
      parts[#parts + 1] = "(.*)"
    else
      parts[#parts + 1] = literal(character)
    end
    names[#names + 1] = name or (character == "*" and "*" or nil)
    at = at + 1 + #(name or "")
  end
  local too_long = ambiguous > 1 and start .. ("."):rep(math.floor(MOST_TRIES ^ (1 / ambiguous))) or nil
  return { pattern = table.concat(parts), names = names, too_long = too_long }
end

---The path with and without each optional parameter, the longest first.
---@param path string
---@param forms plumage.PathForm[]
local function expand(path, forms)
  local before, optional, after = path:match "^(.-)([/.]:[%w_]+)%?(.*)$"
  if not before then return table.insert(forms, translate(path)) end
  expand(before .. optional .. after, forms)
  expand(before .. after, forms)
end

---Decodes what `*` matched. A handler may use it as a file name, where `a//b` means `a/b` but would have missed a guard
---on `a/b`, so empty segments are refused.
---@param path string
---@param part string
---@return string
local function read_star(path, part)
  if url_path.has_empty_segment(path) then error(errors.NotFound "A path cannot have an empty segment") end
  return url_path.decode_segments(part)
end

---@param path string
---@param names string[]
---@param first integer?
---@param last integer?
---@param ... string
---@return table<string, string>?, integer?
local function collect(path, names, first, last, ...)
  if not first then return nil end
  local params = {}
  for index, name in ipairs(names) do
    local part = select(index, ...)
    params[name] = name == "*" and read_star(path, part) or url_path.decode(part)
  end
  return params, last
end

---@param path string
---@param is_prefix boolean Whether it also matches every path below it.
---@return plumage.PathMatcher? matcher Nil if it matches everything.
function path_pattern.compile(path, is_prefix)
  if path:find "%*.*%*" then options.fail("The path '%s' has more than one *", path) end
  path = ((path:find "^[/*]" and path or "/" .. path):gsub("/+$", ""))
  if path == "" and is_prefix then return nil end
  local forms = {}
  expand(path, forms)
  for _, form in ipairs(forms) do
    -- The frontier is the end of a segment: before a slash, or at the end.
    form.pattern = form.pattern .. (not is_prefix and "/?$" or form.pattern:find "%(%.%*%)$" and "" or "%f[/%z]")
  end
  return function(candidate)
    for _, form in ipairs(forms) do
      if form.too_long and candidate:find(form.too_long) then
        error(limits.UriTooLong(("The path is too long to match against '%s'"):format(path)))
      end
      local params, length = collect(candidate, form.names, candidate:find(form.pattern))
      if params then return params, length end
    end
  end
end

return path_pattern
