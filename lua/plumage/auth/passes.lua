-- A pass records which service and strategy set `params.authenticated`, so that only guards that name them accept it.
--
-- The pass is the metatable of `params[PASS]`, which no client can forge and every copy keeps. It is also in the
-- metatable of `params.authentication`, for code that forwards the documented params one by one.
local calling_params = require "plumage.service.calling_params"
local marks = require "plumage.values.marks"
local values = require "plumage.values"

local passes = {}

local PASS = calling_params.PASS

---@class plumage.Pass
---@field service plumage.AuthService
---@field strategy string
---@field credentials table As they were before the check.
---@field provider? string
---@field result? table What the strategy returned. There is none while it runs.
---@field earlier? plumage.Pass Another check that the same caller has passed.
---@field scope? plumage.Scope With `depth`, the coroutine and call depth of a strategy that is running.
---@field depth? integer
---@field __pass? plumage.Pass Itself, once granted.

---@param value any
---@return plumage.Pass?
local function marked_on(value)
  local metatable = getmetatable(value)
  return type(metatable) == "table" and metatable.__pass or nil
end

---The latest pass behind `params.authenticated`. There is none if server code set that param itself.
---@param params plumage.Params
---@return plumage.Pass?
function passes.of(params)
  if params.authenticated ~= true then return nil end
  return marked_on(params[PASS]) or marked_on(params.authentication)
end

---@param params plumage.Params
---@param pass plumage.Pass
function passes.grant(params, pass)
  pass.__pass = pass
  params.authenticated, params[PASS] = true, setmetatable({}, pass)
end

---Makes the params pass every guard, as when server code sets `authenticated` itself.
---@param params plumage.Params
function passes.trust(params)
  params.authenticated, params.authentication, params[PASS] = true, nil, nil
end

---Puts the pass on `params.authentication` too. That table is copied first, as a socket's calls all share one table.
---@param params plumage.Params
---@param pass? plumage.Pass By default, the one that was granted last.
function passes.mark_credentials(params, pass)
  pass = pass or marked_on(params[PASS])
  if not pass then return end
  local given = params.authentication
  local copy = type(given) == "table" and values.shallow_copy(given) or { strategy = pass.strategy }
  local own = getmetatable(copy)
  params.authentication = setmetatable(copy, own and marks.extend(own, "__pass", pass) or pass)
end

---@param credentials table
---@return boolean
function passes.were_checked(credentials) return marked_on(credentials) ~= nil end

---The credentials as the client sent them, for a further check. A strategy may have replaced `params.authentication`
---with its own result.
---@param params plumage.Params
---@return any
function passes.credentials(params)
  local given = params.authentication
  local pass = params.authenticated == true and marked_on(given or params[PASS])
  return pass and pass.credentials or given
end

return passes
