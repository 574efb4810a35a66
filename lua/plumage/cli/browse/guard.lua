-- The middleware that every request to the browser passes first. The token is in the path and not in a cookie, since
-- cookies also go to every other port of this machine.
local crypto = require "plumage.core.crypto"
local errors = require "plumage.errors"

local HEADERS = {
  ["Content-Security-Policy"] = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    .. "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    .. "require-trusted-types-for 'script'",
  ["Referrer-Policy"] = "no-referrer",
  ["Cache-Control"] = "no-store",
  ["X-Content-Type-Options"] = "nosniff",
  ["Cross-Origin-Opener-Policy"] = "same-origin",
  ["Cross-Origin-Resource-Policy"] = "same-origin",
}

-- Another name that leads here is DNS rebinding. Any port will do, as an SSH tunnel may change it.
local LOOPBACK = { ["127.0.0.1"] = true, localhost = true, ["[::1]"] = true }

---@param token string
---@param is_writable boolean
---@return fun(req: plumage.Request, res: plumage.Response, next: function)
return function(token, is_writable)
  return function(req, res, next)
    res:set(HEADERS)
    local host, origin = req:get "Host" or "", req:get "Origin"
    if not LOOPBACK[host:lower():gsub(":%d+$", "")] then
      error(errors.Forbidden "The host must be 127.0.0.1 or localhost")
    end
    if origin and origin ~= "http://" .. host then
      error(errors.Forbidden "Other web pages may not call this server")
    end

    local given, rest = req.url:match "^/([^/?]*)(.*)$"
    if not crypto.equal(given or "", token) then
      error(errors.NotAuthenticated "Open the whole URL that plumage browse printed. It has a new token at each start")
    end
    if not (is_writable or req.method == "GET" or req.method == "HEAD") then
      error(errors.Forbidden "This page is read-only. To change records, start plumage browse with --write")
    end
    -- The page's links are relative, so they keep the token only after a slash.
    if not rest:find "^/" then return res:redirect("/" .. token .. "/") end
    req.url = rest
    next()
  end
end
