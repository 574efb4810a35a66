local accounts = require "spec.support.accounts"
local hosts = require "spec.support.hosts"
local json = require "plumage.json"
local node = require "spec.support.node"
local plumage = require "plumage"
local querystring = require "plumage.querystring"
local request = require("plumage.client").request
local stores = require "spec.support.stores"
local system = require "spec.support.system"

local null = plumage.null
local providers

local function describe_logins(host_name, store)
  local uri, db, users, host, other

  lazy_setup(function()
    uri = store == "mongodb" and stores.mongodb_uri() or ("%s/%s.db"):format(providers.folder, host_name)
    db = plumage.open(uri)
    users = db:collection "users"
    local env = { DATABASE = uri, PROVIDERS = providers.url, ISSUER = providers.issuer, CA_FILE = providers.ca_file }
    env.PAGE = providers.folder .. "/page"
    host = hosts.start(host_name, "spec/oauth/app.lua", { env = env })
    other = hosts.start(host_name, "spec/oauth/app.lua", { env = env })
  end)

  lazy_teardown(function()
    host:stop()
    other:stop()
    db:close()
    if store == "mongodb" then stores.drop_mongodb(uri) end
  end)

  before_each(function() users:delete_many {} end)

  -- Begins a login, and returns the query for the provider, with the `cookie` and the whole `response`.
  local function begin(name, query, referer)
    local response = host:get("/oauth/" .. name .. "?" .. (query or ""), { headers = { referer = referer } })
    assert.equal(303, response.status, response.body)
    local attempt = querystring.parse(response.headers.location:match "[?#](.*)")
    attempt.name, attempt.response = name, response
    attempt.cookie = (response.headers["set-cookie"] or ""):match "([^\n;]*);[^\n]*$"
    return attempt
  end

  -- Finishes it in another process. `script` is for the provider. It returns the fragment's fields, with `place`.
  local function finish(attempt, script)
    script = script or {}
    script.challenge, script.profile = script.challenge or attempt.code_challenge, script.profile or { sub = "ada" }
    script.claims = script.claims or {}
    script.claims.sub, script.claims.nonce =
      script.claims.sub or script.profile.sub, script.claims.nonce or attempt.nonce
    local query = querystring.stringify { code = json.encode(script), state = attempt.state, iss = attempt.iss }
    local response =
      other:get("/oauth/" .. attempt.name .. "/callback?" .. query, { headers = { cookie = attempt.cookie } })
    assert.equal(303, response.status, response.body)
    local place, fields = response.headers.location:match "^(.*)[#?]([^#?]*)$"
    local outcome = querystring.parse(fields)
    outcome.place = place
    return outcome
  end

  local function user_of(outcome)
    assert.is_nil(outcome.error)
    return host:post("/authentication", { json = { strategy = "jwt", accessToken = outcome.access_token } }).json.user
  end

  local function log_in(profile, name) return finish(begin(name or "scripted"), { profile = profile }) end
  local function verified(email) return { sub = "ada", email = email or "ada@example.com", email_verified = true } end

  local function refused(text, outcome)
    assert.is_nil(outcome.access_token)
    assert.matches(text, outcome.error, 1, true)
  end

  local function sign_up(name, is_verified)
    local credentials = accounts.credentials(name)
    local user = host:post("/users", { json = { email = credentials.email, password = credentials.password } }).json
    users:update_one({ email = user.email }, { ["$set"] = { verified = is_verified } })
    return user, host:post("/authentication", { json = credentials }).json.accessToken
  end

  it("makes a user at the first login, finds it at the next, and gives each a session", function()
    local first = log_in(verified())
    local user = user_of(first)
    assert.same({ _id = user._id, scriptedId = "ada", email = "ada@example.com", verified = true }, user)
    assert.same(user, user_of(log_in(verified "new@example.com")))
    local renewed =
      host:post("/authentication", { json = { strategy = "refresh", refreshToken = first.refresh_token } })
    assert.same(user, renewed.json.user)
    local as_user = { headers = { authorization = first.access_token } }
    assert.equal(200, host:delete("/authentication", as_user).status)
    assert.equal(401, host:delete("/authentication", as_user).status)
  end)

  it("logs in by plain OAuth 2, with a profile's URL", function()
    local attempt = begin "plain"
    assert.same({ "1", "S256" }, { attempt.a, attempt.code_challenge_method, attempt.nonce, attempt.scope })
    local user = user_of(finish(attempt, { profile = { id = 7, email = "ada@example.com" } }))
    assert.same({ _id = user._id, plainId = 7, verified = false }, user)
    for _, id in ipairs { null, "", true, { ["$ne"] = 0 } } do
      refused("Invalid login", log_in({ id = id }, "plain"))
    end
  end)

  it("joins an account only by an address that both sides have verified", function()
    local ada = sign_up("ada", true)
    for index, flag in ipairs { false, "false", null, 1 } do
      local user = user_of(log_in { sub = "eve" .. index, email = ada.email, email_verified = flag })
      assert.is_true(user._id ~= ada._id and user.email == nil)
    end
    local mixed = { claims = verified "eve@example.com", profile = { sub = "ada", email = ada.email } }
    assert.is_nil(user_of(finish(begin "scripted", mixed)).email)
    users:delete_one { scriptedId = "ada" }
    assert.equal(ada._id, user_of(log_in(verified "ADA@example.com"))._id)
    refused("linked to another scripted account", log_in { sub = "eve", email = ada.email, email_verified = true })
  end)

  it("joins no account that has not verified its address, or has changed it", function()
    sign_up("ada", false)
    refused("has not verified it", log_in(verified()))
    local eve = sign_up("eve", true)
    assert.equal(200, host:patch("/users/" .. eve._id, { json = { email = "bob@example.com" } }).status)
    refused("has not verified it", log_in(verified "bob@example.com"))
    sign_up("kay", true)
    refused("has not verified it", log_in(verified "\226\132\170ay@example.com")) -- the Kelvin sign
    assert.equal(0, users:count_documents { scriptedId = "ada" })
  end)

  it("lets in nobody whom get_entity_query shuts out, at the first login or later", function()
    users:insert_one { email = "ada@example.com", verified = true, banned = true }
    refused("Invalid login", log_in(verified()))
    refused("Invalid login", log_in { sub = "ada" })
    assert.equal(1, users:count_documents {})
  end)

  it("links the account of feathers_token, if the app's own page asks", function()
    local ada, token = sign_up("ada", false)
    local query, page = "feathers_token=" .. token, "https://app.example/settings"
    assert.matches("Only a page of this app", begin("scripted", query).error)
    assert.equal("Invalid login", begin("scripted", query .. "x", page).error)
    assert.equal(ada._id, user_of(finish(begin("scripted", query, page)))._id)
    assert.equal(ada._id, user_of(log_in { sub = "ada" })._id)
    query = "feathers_token=" .. select(2, sign_up("bob", false))
    refused("linked to another user", finish(begin("scripted", query, page)))
  end)

  if store == "mongodb" then return end -- the rest does not depend on the store

  it("asks the provider for a code, with PKCE, a state and a nonce", function()
    local attempt, second = begin "scripted", begin "scripted"
    assert.matches(providers.url .. "/login?", attempt.response.headers.location, 1, true)
    assert.same({ "code", "plumage", "login" }, { attempt.response_type, attempt.client_id, attempt.prompt })
    assert.same({ "openid email profile", "S256" }, { attempt.scope, attempt.code_challenge_method })
    assert.equal("http://127.0.0.1/oauth/scripted/callback", attempt.redirect_uri)
    for _, name in ipairs { "state", "nonce", "code_challenge" } do
      assert.is_true(#attempt[name] == 43 and attempt[name] ~= second[name])
    end
    assert.matches("; Max%-Age=900;.*; HttpOnly; SameSite=Lax$", attempt.response.headers["set-cookie"])
    assert.matches("^__Host%-.*; Secure", begin("secure").response.headers["set-cookie"])
    refused("expired", finish(attempt, { challenge = second.code_challenge }))
    assert.equal(404, host:get("/oauth/local").status)
  end)

  it("finishes a login only in the browser that began it, and with its provider", function()
    local function with(changes)
      local attempt = begin "scripted"
      for name, value in pairs(changes) do
        attempt[name] = type(value) == "function" and value(attempt) or value or nil
      end
      return finish(attempt)
    end
    local stranger = begin("scripted").cookie
    for _, changes in ipairs {
      { cookie = false },
      { cookie = stranger },
      { cookie = function(attempt) return attempt.cookie:match "^.-=" .. stranger:match "=(.*)" end },
      { cookie = function(attempt) return attempt.cookie:match "^.-=" .. "W10" end },
      { state = false },
      { state = { "a" } },
      { name = "plain" },
    } do
      refused("did not begin in this browser", with(changes))
    end
    refused("another provider", with { iss = "https://other.example" })
    assert.equal(0, users:count_documents {})
    assert.truthy(with({ cookie = function(attempt) return stranger .. "; " .. attempt.cookie end }).access_token)
  end)

  it("clears the cookies of abandoned logins", function()
    local cookie = "plumage-oauth-a=1; plumage-oauth-b=1; plumage-oauth-c=1; plumage-oauth-d=1; mine=1"
    local set = host:get("/oauth/plain", { headers = { cookie = cookie } }).headers["set-cookie"]
    assert.equal(4, select(2, set:gsub("plumage%-oauth%-%a=;", "")))
    assert.not_matches("mine", set)
  end)

  it("takes every algorithm with a public key, and follows a change of keys", function()
    for alg in ("RS256 RS384 RS512 PS256 PS384 PS512 ES384 ES512 EdDSA ES256"):gmatch "%S+" do
      assert.is_nil(finish(begin "scripted", { alg = alg }).error, alg)
    end
    local function counts() return request({ url = providers.url .. "/counts", ca_file = providers.ca_file }).json end
    local before = counts()
    user_of(finish(begin "scripted"))
    user_of(finish(begin "scripted", { name = "next" }))
    user_of(finish(begin "scripted", { name = "next" }))
    local after = counts()
    assert.equal(before["/keys"] + 1, after["/keys"])
    assert.equal(before["/.well-known/openid-configuration"], after["/.well-known/openid-configuration"])
  end)

  it("refuses an ID token with any fault, which only the log hears of", function()
    for _, case in ipairs {
      { "wrong signature", signer = "another key" },
      { "wrong signature", alg = "none" },
      { "wrong signature", alg = "HS256" },
      { "wrong signature", alg = "RS256", kind = "small" },
      { "wrong signature", alg = "RS256", header = { alg = "PS256" } },
      { "wrong signature", header = { kid = "unknown" } },
      { "malformed token", header = { crit = { "a" } } },
      { "malformed token", reply = { id_token = "a" } },
      { "missing", reply = { id_token = null } },
      { "wrong issuer", claims = { iss = providers.issuer } },
      { "wrong audience", claims = { aud = "other" } },
      { "wrong audience", claims = { aud = null } },
      { "for another client", claims = { aud = { "plumage", "other" } } },
      { "for another client", claims = { azp = "other" } },
      { "expired", claims = { exp = os.time() - 120 } },
      { "not valid yet", claims = { nbf = os.time() + 3600 } },
      { "no times", claims = { exp = null } },
      { "wrong nonce", claims = { nonce = "other" } },
      { "wrong nonce", claims = { nonce = null } },
      { "no subject", claims = { sub = null } },
      { "the profile of another user", claims = { sub = "eve" } },
      { "gave no token: invalid_client", reply = { error = "invalid_client" } },
    } do
      local fault, logged = table.remove(case), #other:log()
      refused("Internal server error", finish(begin "scripted", case))
      assert.matches(fault, other:log():sub(logged + 1), 1, true)
    end
    assert.equal(0, users:count_documents {})
    assert.not_matches("a secret", other:log())
  end)

  it("refuses metadata that names another issuer", function()
    assert.equal("Internal server error", begin("misnamed").error)
    assert.matches("says that its issuer is", host:log())
  end)

  it("returns only to the allowed places", function()
    local function place(query, referer) return finish(begin("scripted", query, referer)).place end
    assert.equal("https://app.example", place())
    assert.equal("https://admin.example/a?b=c", place("redirect=/a%3Fb=c", "https://admin.example/login"))
    assert.equal("https://app.example/#/inbox", place "redirect=/%23/inbox")
    for site in
      ("https://app.example.evil https://app.example@evil http://app.example https://app.example:1 a"):gmatch "%S+"
    do
      assert.equal(401, host:get("/oauth/scripted", { headers = { referer = site } }).status, site)
    end
    for path in ("https://evil //evil .evil @evil :1 /\\evil /\t/evil /a/../.. /%2e%2E/a /a\r\nb:c"):gmatch "[^ ]+" do
      for _, route in ipairs { "/oauth/scripted?", "/browser/oauth/scripted?" } do
        assert.equal(401, host:get(route .. querystring.stringify { redirect = path }).status, path)
      end
    end
    assert.equal(401, host:get("/oauth/scripted?redirect[]=/a").status)
  end)

  it("checks the place again at the callback, since a browser can change its cookie", function()
    local crypto, attempt = require "plumage.core.crypto", begin "scripted"
    local name, value = attempt.cookie:match "^(.-)=(.*)"
    for field, place in pairs { origin = "https://evil.example", redirect = "@evil.example" } do
      local kept = json.decode(crypto.base64url_decode(value))
      kept[field] = place
      local headers = { cookie = name .. "=" .. crypto.base64url_encode(json.encode(kept)) }
      assert.equal(
        401,
        other:get("/oauth/scripted/callback?code=a&state=" .. attempt.state, { headers = headers }).status
      )
    end
  end)

  -- One host for each runtime is enough for a browser. It reaches no other C, so a sanitizer's run leaves it out.
  if host_name ~= hosts.NAMES[#hosts.NAMES] or os.getenv "PLUMAGE_PRELOAD" then return end

  it("logs Chromium in through oidc-provider, with the stock client", function()
    local page = providers.folder .. "/page"
    system.check(("cp spec/oauth/index.html %s && node examples/chat/bundle.js > %s/feathers.js"):format(page, page))
    local command = 'timeout 300 node spec/oauth/browser.js %s "$(command -v chromium)"'
    assert.matches("The logins work", system.check(command:format(host.url)))
  end)
end

describe("a login by OAuth", function()
  lazy_setup(function()
    providers = node.start "spec/oauth/providers.js"
    system.check("mkdir " .. providers.folder .. "/page")
  end)
  lazy_teardown(function() providers:stop() end)

  for _, host_name in ipairs(hosts.NAMES) do
    for _, store in ipairs { "file", "mongodb" } do
      describe(("on #%s and #%s"):format(host_name, store), function()
        if store == "mongodb" and not stores.mongodb_uri() then return pending "skipped: there is no MongoDB" end
        describe_logins(host_name, store)
      end)
    end
  end
end)
