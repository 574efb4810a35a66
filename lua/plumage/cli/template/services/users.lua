-- Anyone may sign up. A user may read their own record, and no client ever gets a password.
local auth = require "plumage.auth"
local hooks = require "plumage.hooks"
local plumage = require "plumage"
local schema = require "plumage.schema"
local Type = schema.Type

-- It is closed, so that nobody can choose their `_id` or give themselves a role.
local User = Type.object({
  email = Type.string { format = "email", maxLength = 254 },
  password = Type.string { minLength = 8, maxLength = 72 },
}, { additionalProperties = false })

return function(app)
  local db, limit = app:get "db", app:get("limits").signups
  app:use("users", plumage.service { model = db:collection "users" }, { methods = { "create", "get" } })

  app:service("users"):hooks {
    before = {
      create = {
        hooks.rate_limit { max = limit.max, window = limit.window, model = db:collection "limits" },
        schema.hooks.validate_data(User),
        hooks.lower_case "email",
        auth.hash_password "password",
      },
      get = { auth.authenticate "jwt", auth.restrict_to_owner { owner_field = "_id" } },
    },
    after = { all = auth.protect "password" },
  }
end
