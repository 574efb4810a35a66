-- The methods of `res` that send a file by its path, or have the answer saved as one.
local bad_request = require "plumage.errors.bad_request"
local errors = require "plumage.errors"
local files = require "plumage.core.files"
local options = require "plumage.options"
local send_file = require "plumage.http.send_file"
local text = require "plumage.http.text"
local url_path = require "plumage.service.url_path"

local downloads = {}

---@class plumage.SendFileOptions: plumage.FileOptions
---@field root? string The folder that the path is in, and may not lead out of.
---@field headers? table<string, any> Set only if the file is found.

local OPTIONS = { root = "string", headers = "table" }

---@param path string
---@return string
local function base_name(path) return ("/" .. path):match "^.*/([^/]+)" or "" end

---RFC 6266. A name that is not plain ASCII is given twice: escaped, and simplified for clients that cannot read that.
---@param name string?
---@return string
local function disposition(name)
  name = base_name(name or "")
  if name == "" then return "attachment" end
  local simple = name:gsub("[\194-\244][\128-\191]*", "?"):gsub("[^ -~]", "?")
  local header = ('attachment; filename="%s"'):format((simple:gsub('["\\]', "\\%0")))
  if simple == name and not name:find "%%%x%x" then return header end
  return header .. "; filename*=UTF-8''" .. text.encode_component(name):gsub("['()*]", url_path.ESCAPES)
end

---A client can make a list or a table of any field of its query or body. Given as a file's name, that must not pass for
---the program's mistake, and still less for its options.
---@param req plumage.Request
---@param name any
local function refuse_field(req, name)
  if name == nil or type(name) == "string" then return end
  for _, fields in ipairs { req.query, rawget(req, "body") } do
    for _, value in pairs(type(fields) == "table" and fields or {}) do
      if rawequal(value, name) then bad_request "A file's name must be text" end
    end
  end
end

---Opens a file and sets the caller's headers, or raises the client's error.
---@param res plumage.Response
---@param path string
---@param settings plumage.SendFileOptions
---@return plumage.OpenFile
local function open(res, path, settings)
  local root = settings.root
  if root == "" then options.fail "The root of a file cannot be an empty string" end
  if path:find "%z" then bad_request "A file's name cannot hold a NUL" end
  if ("/" .. path .. "/"):find "[/\\]%.%.[/\\]" then error(errors.Forbidden "A file's path cannot hold '..'") end
  if path:find "/$" then path = path .. "index.html" end
  -- Without a root, the folders on the way are the program's choice, and may well start with a dot.
  local name = ("/" .. (root and path or base_name(path))):gsub("/%.%f[/]", "")
  if send_file.is_hidden(name, settings) then error(errors.NotFound "File not found") end
  local file, size, changed = files.open(root and root .. "/" .. path or path, root)
  if not file then error(errors.NotFound "File not found") end
  res:set(settings.headers or {})
  return { file = file, name = path, size = size, changed = changed }
end

---@param res plumage.Response
---@param path string
---@param given? plumage.SendFileOptions
function downloads.send_file(res, path, given)
  refuse_field(res.req, path)
  options.check_type("The path of res:send_file", path, "string")
  local settings = send_file.check_options("res:send_file", given, OPTIONS)
  if not (settings.root or path:find "^[/\\]" or path:find "^%a:[/\\]") then
    options.fail "res:send_file needs an absolute path, or the option 'root'"
  end
  send_file.send(res, open(res, path, settings), settings)
end

---@param res plumage.Response
---@param path string
---@param name? any What the client should call it, which may be left out.
---@param given? plumage.SendFileOptions
function downloads.download(res, path, name, given)
  refuse_field(res.req, path)
  refuse_field(res.req, name)
  if type(name) == "table" and given == nil then
    name, given = nil, name
  end
  options.check_type("The path of res:download", path, "string")
  options.check_type("The name of a download", name, "string|nil")
  local settings = send_file.check_options("res:download", given, OPTIONS)
  local found = open(res, path, settings)
  send_file.send(res:set("content-disposition", disposition(name ~= "" and name or path)), found, settings)
end

---@param res plumage.Response
---@param name? string
---@return plumage.Response
function downloads.attachment(res, name)
  refuse_field(res.req, name)
  options.check_type("The name of an attachment", name, "string|nil")
  if name and name ~= "" then res:type(name:match "%.(%w+)$" or "bin") end
  return res:set("content-disposition", disposition(name))
end

return downloads
