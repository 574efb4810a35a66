-- Builds the app. server.lua serves it, and the specs call it without a port.
local configuration = require "plumage.configuration"
local http = require "plumage.http"
local plumage = require "plumage"

-- Whoever knows the secret can log in as any user, so it has no default and stays out of git.
local function read_secret()
  local file = io.open ".secret"
  if not file then error("Set SECRET to a random text, such as the output of: openssl rand -base64 32", 0) end
  local secret = file:read "*l"
  file:close()
  return secret
end

-- `overrides` replace the settings of config/ and of the environment.
return function(overrides)
  local app = http(plumage.app()):configure(configuration())
  for name, value in pairs(overrides or {}) do
    app:set(name, value)
  end
  app:set("secret", app:get "secret" or read_secret())

  local db = plumage.open(app:get "database")
  db:migrate "migrations"
  app:set("db", db)

  if app:get "access log" then app:use(http.access_log()) end
  app:use(http.health { checks = { database = db } })
  app:configure(http.rest())

  app:configure(require "services.users")
  app:configure(require "services.authentication")
  app:configure(require "services.notes")

  app:use(http.openapi { info = { title = "Messages", version = "1.0.0" } })
  app:use(http.not_found())
  app:use(http.error_handler())
  return app
end
