local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local expect = require "spec.support.expect"
local http = require "plumage.http"
local origin = require "plumage.errors.origin"
local plumage = require "plumage"

describe("a mistake in the use of auth", function()
  local function assert_names_line_of(make, text, err)
    local message = origin.describe(err)
    assert.matches("misuse_spec.lua:" .. debug.getinfo(make, "S").linedefined .. ": ", message, 1, true)
    assert.matches(text, message, 1, true)
    assert.equal(500, origin.for_client(err).code)
  end

  local NOWHERE, NO_AUTH =
    { service = "nowhere", strategies = { "jwt" } }, { service = "users", strategies = { "jwt" } }
  local SLIPS = {
    { "before or around", function() return { after = auth.authenticate "jwt" } end },
    { "before or around", function() return { after = auth.hash_password "pin" } end },
    { "before or around", function() return { after = auth.restrict_to_owner() } end },
    { "did you mean 'jwt'", function() return { before = auth.authenticate "jtw" } end },
    { "Can not find service 'nowhere'", function() return { before = auth.authenticate(NOWHERE) } end },
    { "needs an auth.service at 'users'", function() return { before = auth.authenticate(NO_AUTH) } end },
    { "did you mean 'local'", function() return { before = auth.hash_password("pin", { strategy = "locl" }) } end },
    { "has no hash_password", function() return { before = auth.hash_password("pin", { strategy = "jwt" }) } end },
    { "set id_field", function() return { before = auth.restrict_to_owner { id_field = "id" } } end },
  }

  for index, slip in ipairs(SLIPS) do
    it(("names the line that made the hook (%d: %s)"):format(index, slip[1]), function()
      local app = accounts.install(plumage.app()):use("notes", plumage.service {})
      local notes, params = app:service("notes"):hooks(slip[2]()), accounts.params "token"
      params.user = { _id = 1 }
      assert_names_line_of(slip[2], slip[1], select(2, pcall(notes.create, notes, { pin = "1" }, params)))
    end)
  end

  it("names the line that made the middleware", function()
    local function make() return (http.authenticate "jtw") end
    local req = { app = accounts.install(plumage.app()), headers = {}, feathers = {} }
    assert_names_line_of(make, "did you mean 'jwt'", select(2, pcall(make(), req)))
  end)

  it("names the line that made a service without its users", function()
    local settings = { secret = accounts.SECRET, service = "user", strategies = { auth.jwt_strategy() } }
    local function make() return (auth.service(settings)) end
    local app = plumage.app():use("authentication", make())
    assert_names_line_of(make, "Can not find service 'user'", select(2, pcall(app.setup, app)))
  end)

  it("is a dot for a colon", function()
    local service = accounts.install(plumage.app()):service "authentication"
    expect.raises("BadRequest", "authentication:create_access_token(...)", service.create_access_token, {})
    expect.raises("BadRequest", "authentication:verify_access_token(...)", service.verify_access_token, "token")
    expect.raises("BadRequest", "strategy:hash_password(...)", service:get_strategy("local").hash_password, "secret")
  end)
end)
