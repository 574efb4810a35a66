-- `http.vhost`, which routes requests by their host name.
local options = require "plumage.options"
local pipeline = require "plumage.http.pipeline"
local roles = require "plumage.http.roles"
local router = require "plumage.http.router"

-- RFC 1035's limit, which also keeps a pattern with several stars quick.
local LONGEST_HOSTNAME = 255

---Hands the requests for one host name to an app or other middleware. Each `*` in the name stands for one label, and
---what they matched is the list `req.vhost`.
---@param hostname string
---@param handler plumage.Handler
---@return plumage.Middleware
return function(hostname, handler)
  options.check_type("The host name of http.vhost", hostname, "string")
  local layers = router.add_layers({}, { handler, n = 1 })
  local pattern = "^" .. hostname:lower():gsub("[^%w*]", "%%%0"):gsub("%*", "([^.]+)") .. "%.?$"
  return roles.mark(function(req, res, next)
    local name = req.hostname
    local found = name and #name <= LONGEST_HOSTNAME and { name:find(pattern) }
    if not (found and found[1]) then return next() end
    req.vhost = { hostname = name }
    for index = 3, #found do
      req.vhost[index - 2] = found[index]
    end
    pipeline.run(layers, req, res, next)
  end, "vhost")
end
