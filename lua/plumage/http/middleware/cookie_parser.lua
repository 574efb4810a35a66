-- `http.cookie_parser`, which sets `req.cookies`, `req.signed_cookies` and `req.secret`.
local cookies = require "plumage.http.cookies"
local limits = require "plumage.http.limits"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local roles = require "plumage.http.roles"

---@param signed string
---@param secrets string[]
---@return string|false value False if no secret made its signature.
local function verify(signed, secrets)
  local value, signature = signed:match "^s:(.*)%.(.*)$"
  if not (value and signature) then return false end
  for _, secret in ipairs(secrets) do
    if require("plumage.core.crypto").equal(signature, cookies.signature(value, secret)) then return value end
  end
  return false
end

---@param app plumage.App
---@param value string|false
---@return any
local function decode_json(app, value)
  if not (value and value:find "^j:") then return value end
  local ok, decoded = origin.try(limits.decode_json, app, value:sub(3), limits.of(app, "max_body_depth"))
  return ok and decoded or value
end

---@param secret? string|string[] Of a list, the first signs, and each is accepted.
---@param given? { decode?: fun(value: string): string }
---@return plumage.Middleware
return function(secret, given)
  local decode = options.check("http.cookie_parser", given, { decode = "function" }).decode
  local secrets = type(secret) == "table" and secret or { secret }
  for key, each in pairs(secrets) do
    if type(key) ~= "number" or type(each) ~= "string" or each == "" then
      options.fail "http.cookie_parser takes a secret, which is text and not empty, or a list of secrets"
    end
  end
  return roles.mark(function(req, _, next)
    if req.secret or req.cookies and not secrets[1] then return next() end -- another parser has done as much
    local plain, signed = {}, {}
    for name, value in pairs(cookies.parse(req.headers.cookie, decode)) do
      if secrets[1] and type(value) == "string" and value:find "^s:" then
        signed[name] = decode_json(req.app, verify(value, secrets))
      else
        plain[name] = type(value) == "string" and decode_json(req.app, value) or value
      end
    end
    req.cookies, req.signed_cookies, req.secret = plain, signed, secrets[1]
    return next()
  end, "middleware")
end
