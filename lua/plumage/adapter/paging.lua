-- `find` for a page that has a cursor, or has no total. The C adapter makes the other pages by itself.
local errors = require "plumage.errors"
local origin = require "plumage.errors.origin"
local run = require "plumage.adapter.run"
local values = require "plumage.values"

local paging = {}

---One call of `find`.
---@class plumage.PageCall
---@field model plumage.Collection
---@field session plumage.Session|false|nil
---@field for_store? table The options of the store's calls.
---@field settings plumage.ServiceOptions
---@field request plumage.AdapterRequest

---The query as the C adapter has checked and converted it.
---@class plumage.FindPlan
---@field filter table
---@field ["$sort"]? table
---@field projection? table
---@field skip integer
---@field limit integer

---@param call plumage.PageCall
---@param method string
---@param request plumage.AdapterRequest
---@return any
local function read(call, method, request)
  return (run(call.model, method, false, call.session, call.for_store, call.settings, request))
end

---@param request plumage.AdapterRequest
---@param key string
---@param value any
---@return plumage.AdapterRequest
local function with_query_key(request, key, value)
  request = values.shallow_copy(request)
  request.query = values.shallow_copy(request.query or {})
  request.query[key] = value
  return request
end

---Loads the module that pages by cursor. This waits until first use, since it needs libcrypto.
---@return function
local function load_cursors()
  if not origin.try(require, "plumage.core.crypto") then
    error(errors.NotImplemented "Paging by cursor needs a build with PLUMAGE_AUTH, and libcrypto")
  end
  return require "plumage.adapter.paging.by_cursor"
end

---@param call plumage.PageCall
---@return table page
function paging.find(call)
  local request = call.request
  local paginate = assert(request.paginate)
  local after
  if paginate.cursors and type(request.query) == "table" and request.query["$after"] ~= nil then
    after, request = request.query["$after"], with_query_key(request, "$after", nil)
  end
  local plan = read(call, "describe_find", request) --[[@as plumage.FindPlan]]
  local page = { limit = plan.limit, skip = plan.skip }
  if paginate.cursors then
    page.data, page.next = load_cursors()(call, plan, after)
  else
    local as_list = with_query_key(request, "$limit", plan.limit)
    as_list.default_limit = nil
    page.data = read(call, "find", as_list)
  end
  if paginate.total ~= false then
    local is_whole = not (after or page.next or request.pipeline) and plan.skip == 0 and plan.limit > 0
    page.total = is_whole and #page.data or read(call, "find", with_query_key(request, "$limit", 0)).total
  end
  return page
end

return paging
