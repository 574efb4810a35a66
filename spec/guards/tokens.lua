-- Tokens as headers, by name. Most were accepted once, and have had their session ended since.
local accounts = require "spec.support.accounts"

return function(host)
  local function headers(token) return { authorization = "Bearer " .. token } end
  local function log_in(credentials)
    local login = host:post("/authentication", { json = credentials or accounts.credentials "bob" }).json
    assert(host:get("/members", { headers = headers(login.accessToken) }).status == 200)
    return login
  end
  local function refreshing(login) return { strategy = "refresh", refreshToken = login.refreshToken } end
  local function set_password() host:patch("/users/3", { json = { password = "bob's password" } }) end

  local tokens = {}
  set_password()
  tokens.old_password = log_in().accessToken
  set_password()
  tokens.logged_out = log_in().accessToken
  host:delete("/authentication", { headers = headers(tokens.logged_out) })
  local stolen = log_in()
  tokens.reused = log_in(refreshing(stolen)).accessToken
  host:post("/authentication", { json = refreshing(stolen) })
  local login = log_in(refreshing(log_in()))
  tokens.refreshed, tokens.refresh = login.accessToken, login.refreshToken
  tokens.sessionless = accounts.authentication():create_access_token { sub = "3", sub_type = "number" }

  host:patch("/users/2", { json = { email = "eve@example.com", password = "eve's password" } })
  tokens.revoked = log_in(accounts.credentials "eve").accessToken
  host:post("/revoke", { json = { id = 2 } })

  for name, token in pairs(tokens) do
    tokens[name] = headers(token)
  end
  return tokens
end
