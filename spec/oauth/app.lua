-- An app whose users log in through the providers of providers.js. DATABASE is its store, and PROVIDERS their URL.
local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local http = require "plumage.http"
local plumage = require "plumage"

local db, url = plumage.open(os.getenv "DATABASE"), os.getenv "PROVIDERS"
local app = http(plumage.app())

local function strategy(name, settings)
  settings.name, settings.key, settings.secret = name, "plumage", "a secret: 100% +"
  settings.ca_file = os.getenv "CA_FILE"
  return auth.oauth_strategy(settings)
end

local real = strategy("real", { issuer = os.getenv "ISSUER" })
function real.get_entity_data(_, profile) return { name = profile.name } end

local scripted = strategy("scripted", { issuer = url, custom_params = { prompt = "login", state = "fixed" } })
function scripted.get_entity_query() return { banned = { ["$ne"] = true } } end

local strategies = {
  auth.jwt_strategy(),
  auth.local_strategy { hash_size = 4, ignore_case = true },
  real,
  scripted,
  strategy("form", { issuer = os.getenv "ISSUER", custom_params = { response_mode = "form_post" } }),
  strategy("plain", { authorize_url = url .. "/login?a=1", access_url = url .. "/token", profile_url = url .. "/me" }),
  strategy("misnamed", { issuer = url .. "/" }),
  strategy("secure", { issuer = url, redirect_uri = "https://app.example/oauth/secure/callback" }),
}

app:use(http.oauth { origins = { "https://app.example", "https://Admin.example:443/" }, refresh_token = true })
app:use("/browser", http.oauth { redirect = "/page/" })
app:use("/page", http.serve_static(os.getenv "PAGE"))
app:configure(require("plumage.realtime").socketio())
app:configure(http.rest())
accounts.install(app, db, { strategies = strategies, sessions = { model = db:collection "sessions" } })

return app
