-- The app behind `plumage browse`: the files of page/, and the services that they call.
local crypto = require "plumage.core.crypto"
local guard = require "plumage.cli.browse.guard"
local http = require "plumage.http"
local plumage = require "plumage"
local reading = require "plumage.cli.browse.reading"
local writing = require "plumage.cli.browse.writing"

local PAGE_FOLDER = assert(package.searchpath("plumage.cli.browse.app", package.path)):gsub("app%.lua$", "page")

local TOKEN_BYTES = 24

---@param db plumage.Database
---@param is_writable boolean
---@return plumage.HttpApp app
---@return string token The first segment of every path.
return function(db, is_writable)
  local token = crypto.base64url_encode(crypto.random(TOKEN_BYTES))
  local app = http(plumage.app())
  app:set("max_url_length", 256 * 1024) -- filters, ids and cursors travel in the URL
  app:use(guard(token, is_writable))
  app:use(http.serve_static(PAGE_FOLDER, { cache_control = false }))
  if is_writable then app:use(http.json { limit = "64mb" }) end
  app:configure(http.rest())

  local services = reading.services(db, is_writable)
  if is_writable then writing.add_methods(services.records, db) end
  for name, service in pairs(services) do
    app:use("api/" .. name, service)
  end
  app:use(http.not_found())
  app:use(http.error_handler { html = false })
  return app, token
end
