-- Reads a multipart form: its fields into a table, and its files to disk.
local bad_request = require "plumage.errors.bad_request"
local body = require "plumage.http.body"
local errors = require "plumage.errors"
local headers = require "plumage.http.multipart.headers"
local limits = require "plumage.http.limits"
local log = require "plumage.log"
local origin = require "plumage.errors.origin"
local parse = require "plumage.http.multipart.parser"
local task = require "plumage.task"
local temporary = require "plumage.core.temporary"
local text = require "plumage.http.text"
local url_path = require "plumage.service.url_path"
local values = require "plumage.values"

---@class plumage.Upload
---@field field string The name of the form's field.
---@field name string What the client calls the file, without any folder.
---@field type string The media type that the client states.
---@field size integer
---@field path string Where it is on disk, until the request ends.

---@class plumage.Form
---@field files plumage.Upload[]
---@field package app plumage.App
---@field package folder string
---@field package max_files integer
---@field package on_disk plumage.TemporaryFile[]
---@field package fields string[] Each as it would stand in a query string.
---@field package parts integer
---@field package in_memory integer The bytes of its fields, and of all its parts' headers.
local Form = {}
Form.__index = Form

local InsufficientStorage = errors.define("InsufficientStorage", 507)

---@param app plumage.App
---@param folder string
---@param max_files integer
---@return plumage.Form
function Form.new(app, folder, max_files)
  local form = { app = app, folder = folder, max_files = max_files, parts = 0, in_memory = 0 }
  form.files, form.on_disk, form.fields = values.array(), {}, {}
  return setmetatable(form, Form)
end

---@param self plumage.Form
---@param ok any
---@param reason? string
---@param is_full? boolean
local function check_disk(self, ok, reason, is_full)
  if ok then return end
  local failure = errors.GeneralError(("An upload cannot be written to %s: %s"):format(self.folder, reason))
  if not is_full then error(origin.internal(failure)) end
  log.error(failure)
  error(InsufficientStorage "The server has no room on its disk for the upload")
end

---@param self plumage.Form
---@param bytes string
local function hold(self, bytes)
  local limit = limits.of(self.app, "max_body_size")
  self.in_memory = self.in_memory + #bytes
  if self.in_memory <= limit then return end
  error(limits.PayloadTooLarge(("The form's fields are larger than %d bytes (max_body_size)"):format(limit)))
end

---@param self plumage.Form
---@param part plumage.Part
---@return plumage.TemporaryFile
---@return plumage.Upload
local function add_file(self, part)
  if #self.files == self.max_files then
    error(limits.PayloadTooLarge(("The form has more than %d files (max_files)"):format(self.max_files)))
  end
  local file, path, is_full = temporary.create(self.folder)
  check_disk(self, file, path, is_full)
  local upload = { field = part.field, name = assert(part.file_name), type = part.type, size = 0, path = path }
  table.insert(self.on_disk, file)
  table.insert(self.files, upload)
  return assert(file), upload
end

---@param self plumage.Form
---@param part plumage.Part
---@return plumage.PartSink
local function file_sink(self, part)
  ---@type any, any
  local file, upload
  return function(bytes)
    if not file then
      if part.is_blank and not bytes then return end
      file, upload = add_file(self, part)
    end
    if not bytes then return check_disk(self, file:close()) end
    check_disk(self, file:write(bytes))
    upload.size = upload.size + #bytes
  end
end

---@param bytes string
---@return string
local function escape(bytes) return (bytes:gsub("[%%&=+?]", url_path.ESCAPES)) end

---@param self plumage.Form
---@param part plumage.Part
---@return plumage.PartSink
local function field_sink(self, part)
  local pieces = {}
  return function(bytes)
    if bytes then
      hold(self, bytes)
      pieces[#pieces + 1] = bytes
    else
      local value = body.to_utf8(table.concat(pieces), part.charset or "utf-8")
      table.insert(self.fields, escape(part.field) .. "=" .. escape(value))
    end
  end
end

---Reads the whole body, and returns its fields. They nest, and are limited, as those of any other form.
---@param read plumage.BodyReader
---@param content_type string
---@return table
function Form:read(read, content_type)
  local most_parts = limits.of(self.app, "max_url_parameters")
  local function read_in_turn()
    task.give_way() -- a fast client never makes the read wait
    return read()
  end
  parse(read_in_turn, headers.boundary(content_type), function(lines)
    self.parts = self.parts + 1
    if self.parts > most_parts then bad_request("The form has more than %d parts (max_url_parameters)", most_parts) end
    hold(self, lines)
    task.give_way()
    local part = headers.read_part(lines)
    return (part.file_name and file_sink or field_sink)(self, part)
  end)
  return text.parse_query(self.app, table.concat(self.fields, "&"))
end

---Removes the files that are still where they were written.
function Form:remove_files()
  for _, file in ipairs(self.on_disk) do
    file:remove()
  end
end

return Form
