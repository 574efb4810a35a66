-- An app with users who can log in.
local auth = require "plumage.auth"
local plumage = require "plumage"

local accounts = { SECRET = "a secret of thirty-two bytes, no less" }

-- `settings` override those of the authentication service.
function accounts.authentication(settings)
  local merged = {
    secret = accounts.SECRET,
    service = "users",
    strategies = { auth.jwt_strategy(), auth.local_strategy { hash_size = 4 } },
  }
  for name, value in pairs(settings or {}) do
    merged[name] = value
  end
  return auth.service(merged)
end

-- Adds the services "users" and "authentication".
function accounts.install(app, db, settings)
  local operators = { "$set", "$unset", "$rename", "$inc", "$max" }
  app:use("users", plumage.service { model = db and db:collection "users", multi = true, update_operators = operators })
  app:use("authentication", accounts.authentication(settings))
  local hash = auth.hash_password "password"
  app:service("users"):hooks {
    before = { create = hash, update = hash, patch = hash },
    after = { all = auth.protect "password" },
  }
  return app
end

function accounts.credentials(name)
  return { strategy = "local", email = name .. "@example.com", password = name .. "'s password" }
end

-- Returns the new user, and a token.
function accounts.sign_up(app, name)
  local credentials = accounts.credentials(name)
  local user = app:service("users"):create { email = credentials.email, password = credentials.password }
  return user, app:service("authentication"):create(credentials).accessToken
end

-- The params of a client's call with this token.
function accounts.params(token, query)
  return { provider = "rest", authentication = { strategy = "jwt", accessToken = token }, query = query }
end

return accounts
