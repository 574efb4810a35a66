-- Checks the settings that an app from `http` gives a meaning to, as they are set.
local limits = require "plumage.http.limits"
local log = require "plumage.log"
local options = require "plumage.options"
local place = require "plumage.errors.place"

local settings = {}

local TYPES = { ["subdomain offset"] = "count|nil", ["jsonp callback name"] = "string|nil" }

-- Express's settings for what Plumage never does. Turning one off is therefore no mistake.
local WITHOUT_EFFECT = {
  ["case sensitive routing"] = true,
  ["strict routing"] = true,
  ["json escape"] = true,
  ["json replacer"] = true,
  ["json spaces"] = true,
  ["view cache"] = true,
  ["x-powered-by"] = true,
  etag = true,
}

-- The other settings of Plumage are in snake_case, so these spellings are easy to write.
local MISSPELT = { trust_proxy = true, trustProxy = true, ["trust-proxy"] = true }

---@param name string
---@param value any
function settings.check(name, value)
  limits.check_setting(name, value)
  if TYPES[name] then options.check_type(("The setting '%s'"):format(name), value, TYPES[name]) end
  if not value then return end
  if name == "trust proxy" then require("plumage.http.proxies").compile(value) end
  if WITHOUT_EFFECT[name] or MISSPELT[name] then
    local hint = MISSPELT[name] and "; did you mean 'trust proxy'?" or " in Plumage"
    log.warn_once(("The setting '%s' has no effect%s"):format(name, hint), place.of_caller())
  end
end

return settings
