-- Runs one method of the C adapter (csrc/lua/core/service.c).
local core = require "plumage.core"
local store = require "plumage.database.store"
local task = require "plumage.task"

local native = core.service

---@param model plumage.Collection
---@param method string
---@param writes boolean?
---@param session plumage.Session|false|nil
---@param ... any The store's options, the service's, the request, the id and the data.
---@return any
return function(model, method, writes, session, ...)
  local result, append_slice = store.perform(model.db, native[method], writes, model.name, session, ...)
  while append_slice and append_slice(result.data or result) do
    task.give_way()
  end
  return result
end
