-- Logins. Each is a session, which a logout ends at once, and whose short-lived token a client can refresh.
local auth = require "plumage.auth"
local hooks = require "plumage.hooks"

return function(app)
  local db, limit = app:get "db", app:get("limits").failed_logins
  app:use(
    "authentication",
    auth.service {
      secret = app:get "secret",
      service = "users",
      strategies = { auth.jwt_strategy(), auth.local_strategy() },
      jwt_options = { expires_in = "15m" },
      sessions = { model = db:collection "sessions", expires_in = "30d" },
    }
  )

  app:service("authentication"):hooks {
    before = {
      create = {
        hooks.rate_limit {
          max = limit.max,
          window = limit.window,
          only_failures = true,
          model = db:collection "limits",
        },
        hooks.lower_case "email",
      },
    },
  }
end
