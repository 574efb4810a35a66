-- Reads what the page asks for out of a call's query, in which every value is text.
local bad_request = require "plumage.errors.bad_request"
local errors = require "plumage.errors"
local extended_json = require "plumage.values.extended_json"
local values = require "plumage.values"

local request = {}

---@param params plumage.Params
---@param name string
---@return string? text Nil if it is missing or empty.
function request.text(params, name)
  local text = (params.query or {})[name]
  if text ~= nil and type(text) ~= "string" then bad_request("%s must be text", name) end
  return text ~= "" and text or nil
end

---The collections that can be opened: all but MongoDB's own.
---@param db plumage.Database
---@return { name: string, type: string, count?: integer }[]
function request.listed(db)
  local listed = values.array()
  for _, entry in ipairs(db:list_collections()) do
    if pcall(db.collection, db, entry.name) then listed[#listed + 1] = entry end
  end
  return listed
end

---@param db plumage.Database
---@param params plumage.Params
---@return plumage.Collection
---@return boolean is_view
function request.collection(db, params)
  local name = request.text(params, "collection") or ""
  for _, entry in ipairs(request.listed(db)) do
    if entry.name == name then return db:collection(name), entry.type == "view" end
  end
  error(errors.NotFound(("There is no collection '%s'"):format(name)))
end

---@param params plumage.Params
---@return table
function request.filter(params)
  local filter = extended_json.decode(request.text(params, "filter") or "{}")
  if not values.is_object(filter) then bad_request 'A filter must be an object, such as { "status": "open" }' end
  return filter
end

---Reads a sort such as `{"year": -1}`, and ends it with `_id` as paging by cursor does.
---@param params plumage.Params
---@return table[]
function request.sort(params)
  local given = extended_json.decode('{"$sort":' .. (request.text(params, "sort") or "{}") .. "}")["$sort"]
  if not values.is_object(given) then bad_request 'A sort must be an object, such as { "year": -1 }' end
  local sort, last = {}, 1
  for path, direction in values.pairs(given) do
    if direction ~= 1 and direction ~= -1 then bad_request("The direction of '%s' must be 1 or -1", path) end
    sort[#sort + 1], last = { [path] = direction }, direction
  end
  if not given._id then sort[#sort + 1] = { _id = last } end
  return sort
end

---The filter for one record.
---@param id any Its `_id` in Extended JSON, so that 1 and "1" stay apart.
---@return table
function request.by_id(id)
  if type(id) ~= "string" then bad_request "Give the id of one record" end
  return { _id = { ["$eq"] = extended_json.decode(id) } }
end

return request
