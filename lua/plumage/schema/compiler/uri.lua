-- As much of RFC 3986 as `$id` and `$ref` need. A URI here is only a name: nothing is ever fetched.
local uri = {}

---@param path string
---@return string
local function without_dots(path)
  local kept = {}
  for segment in (path .. "/"):gmatch "([^/]*)/" do
    if segment == ".." then
      if kept[#kept] ~= "" or #kept > 1 then kept[#kept] = nil end
    elseif segment ~= "." then
      kept[#kept + 1] = segment
    end
  end
  if ("/" .. path):find "/%.%.?$" then kept[#kept + 1] = "" end
  return table.concat(kept, "/")
end

---@param hex string
---@return string
local function from_hex(hex) return string.char(tonumber(hex, 16) or 0) end

---The document that a reference names, and its fragment, decoded.
---@param base string
---@param reference string
---@return string document
---@return string fragment
function uri.resolve(base, reference)
  local document = reference:match "^[^#]*" or ""
  local fragment = reference:sub(#document + 2):gsub("%%(%x%x)", from_hex)
  if document == "" then return base, fragment end
  if document:find "^%a[%w+.-]*:" then return document, fragment end

  local scheme = base:match "^%a[%w+.-]*:" or ""
  if document:find "^//" then return scheme .. document, fragment end
  local origin = scheme .. (base:match("^//[^/?]*", #scheme + 1) or "")
  local base_path = base:match("^[^?]*", #origin + 1) or ""
  local path = document:match "^[^?]*" or ""
  local query = document:sub(#path + 1)
  if path == "" then
    path = base_path
  elseif not path:find "^/" then
    path = (base_path:match "^.*/" or (origin ~= scheme and "/" or "")) .. path
  end
  return origin .. without_dots(path) .. query, fragment
end

return uri
