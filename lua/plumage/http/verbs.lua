-- Which method of a service each HTTP verb calls.
local errors = require "plumage.errors"
local methods = require "plumage.service.methods"
local registrations = require "plumage.service.registrations"
local request = require "plumage.http.request"
local text = require "plumage.http.text"

local verbs = {}

local SIGNATURES = methods.SIGNATURES

local IN_ORDER = { "GET", "HEAD", "POST", "PUT", "PATCH", "DELETE" }
local WITHOUT_ID = { GET = "find", HEAD = "find", POST = "create", PUT = "update", PATCH = "patch", DELETE = "remove" }
-- No POST: it would ignore the id, and so get around a route that guards the service's own path.
local WITH_ID = { GET = "get", HEAD = "get", PUT = "update", PATCH = "patch", DELETE = "remove" }

---@param service plumage.RegisteredService
---@param id string?
---@param verb string
---@return boolean
local function takes(service, id, verb)
  local exposed = registrations.of(service).exposed
  if exposed[(id and WITH_ID or WITHOUT_ID)[verb]] then return true end
  if verb ~= "POST" or id then return false end
  for method in pairs(exposed) do
    if not SIGNATURES[method] then return true end
  end
  return false
end

---The Allow header of a 405 (RFC 9110, 15.5.6). It is empty where no service says what the path takes.
---@param req plumage.Request
---@param refused? string A verb that the service has, but will not serve.
---@return string
function verbs.allowed(req, refused)
  local allowed, service, id = {}, request.target(req)
  for _, verb in ipairs(service and IN_ORDER or {}) do
    local is_refused = refused and WITHOUT_ID[verb] == WITHOUT_ID[refused]
    if not is_refused and takes(assert(service), id, verb) then allowed[#allowed + 1] = verb end
  end
  return table.concat(allowed, ", ")
end

---The method that a request calls. It raises a 405 if there is none.
---@param req plumage.Request
---@param service plumage.RegisteredService
---@param id string?
---@return string
function verbs.choose_method(req, service, id)
  local verb, custom = req.method, req.headers["x-service-method"]
  local method = (id and WITH_ID or WITHOUT_ID)[verb]
  if method == "create" and custom and custom ~= "" then method = custom end
  if method and registrations.exposes(service, method) and not SIGNATURES[custom] then return method end
  req.res:set("allow", verbs.allowed(req))
  if method then
    error(errors.MethodNotAllowed(("Method `%s` is not supported by this endpoint."):format(text.quotable(method))))
  end
  local where = verb == "POST" and " on a path with an id" or ""
  error(errors.MethodNotAllowed(("Method %s not allowed%s"):format(text.quotable(verb), where)))
end

return verbs
