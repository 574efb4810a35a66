local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local calls = require "plumage.service.calls"
local crypto = require "plumage.core.crypto"
local hooks = require "plumage.hooks"
local json = require "plumage.json"
local plumage = require "plumage"
local schema = require "plumage.schema"

local function nothing() return nil end

local function remove_for_clients(context)
  if not context.params.provider then return end
  context.result.pin, context.result.card.pin = nil, nil
end

local function without_pin(card) return card and { brand = card.brand } end

local DISCARD = hooks.discard("pin", "card.pin")
local WAYS = {
  protect = { after = { all = auth.protect("pin", "card.pin") } },
  resolve_external = {
    around = { all = schema.hooks.resolve_external(schema.resolve { pin = nothing, card = without_pin }) },
  },
  act_on_dispatch = { after = { all = hooks.act_on_dispatch(DISCARD) } },
  ["a hook under is_provider"] = { after = { all = hooks.iff(hooks.is_provider "external", DISCARD) } },
  ["a hook that looks at the provider"] = { after = { get = remove_for_clients } },
  ["a hook for every caller"] = { after = { all = DISCARD } },
}

describe("a hidden field of the user", function()
  local app, service, users

  before_each(function()
    local direct = { name = "direct" }
    function direct:authenticate()
      local user = users.model:find_one {}
      user.scope = "added"
      return { user = user }
    end
    local strategies = { auth.jwt_strategy(), auth.local_strategy { hash_size = 4 }, direct }
    app = accounts.install(plumage.app(), nil, { strategies = strategies })
    service, users = app:service "authentication", app:service "users"
    users:patch(accounts.sign_up(app, "ada")._id, { pin = "SECRET", card = { pin = "SECRET", brand = "shown" } })
    function service:get_payload(result) return { user = plumage.copy(result.user) } end
    local get_token_options = service.get_token_options
    function service:get_token_options(result, params)
      local token_options = get_token_options(self, result, params)
      token_options.header = { user = result.user }
      return token_options
    end
  end)

  local function assert_clean(text)
    assert.matches("shown", text)
    assert.not_matches("SECRET", text)
    assert.not_matches("$2b$", text, 1, true)
  end

  local function assert_clean_token(token)
    local header, claims = token:match "^(.-)%.(.-)%."
    assert_clean(crypto.base64url_decode(header))
    assert_clean(crypto.base64url_decode(claims))
  end

  local function reply(method, params, id, data) return calls.response(calls.run(service, method, params, id, data)) end

  for way, hiding in pairs(WAYS) do
    for name, credentials in pairs { ["local"] = accounts.credentials "ada", direct = { strategy = "direct" } } do
      it(("is in no token or reply, with %s and the %s strategy"):format(way, name), function()
        users:hooks(hiding)
        local login = reply("create", { provider = "rest" }, nil, credentials)
        assert_clean(json.encode(login))
        assert_clean_token(login.accessToken)
        assert_clean_token(service:create(credentials).accessToken)
        local params = accounts.params(login.accessToken)
        assert_clean(json.encode(reply("create", { provider = "rest" }, nil, params.authentication)))
        assert_clean(json.encode(reply("remove", params, plumage.null)))
        assert_clean(json.encode(reply("remove", { provider = "rest", authentication = credentials }, plumage.null)))
      end)
    end
  end

  it("is still there for server code, beside what the strategy has added", function()
    users:hooks(WAYS["a hook that looks at the provider"])
    local context = calls.run(service, "create", { provider = "rest" }, nil, { strategy = "direct" })
    assert.equal("SECRET", context.result.user.pin)
    assert.equal("added", calls.response(context).user.scope)
  end)

  it("stays hidden where clients may not get users", function()
    users:hooks { before = { get = hooks.disallow "external" } }
    users:hooks(WAYS.act_on_dispatch)
    assert_clean(json.encode(reply("create", { provider = "rest" }, nil, { strategy = "direct" })))
  end)

  it("is left out of a token that server code makes", function()
    users:hooks(WAYS.protect)
    local token, claims = service:create_access_token { user = users:find()[1] }
    assert_clean(json.encode(claims))
    assert_clean(json.encode(service:verify_access_token(token)))
  end)
end)
