-- Calls to other servers: HTTP requests, remote services and mail.
local errors = require "plumage.errors"
local makers = require "plumage.makers"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"

local is_built, reason = origin.try(require, "plumage.core.client")
if not is_built then
  error(errors.NotImplemented("plumage.client needs a build with PLUMAGE_CLIENT, and libcurl: " .. tostring(reason)))
end

---@class plumage.client
local client = {
  request = require "plumage.client.request",
  service = require "plumage.client.service",
  mail = require "plumage.client.mail",
}

makers.declare("client", { service = client.service })

return options.strict("client", client)
