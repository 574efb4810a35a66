-- `http.not_found`, which turns every request that reaches it into a NotFound error.
local errors = require "plumage.errors"
local options = require "plumage.options"
local roles = require "plumage.http.roles"

---The last middleware before the error handler.
---@param settings? { verbose?: boolean } Whether the message has the URL.
---@return plumage.Middleware
return function(settings)
  local verbose = options.check("http.not_found", settings, { verbose = "boolean" }).verbose
  return roles.mark(
    function(req, _, next)
      return next(errors.NotFound(verbose and "Page not found: " .. req.url or "Page not found", { url = req.url }))
    end,
    "not found"
  )
end
