local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local expect = require "spec.support.expect"
local http = require "plumage.http"

describe("the OpenAPI document", function()
  it("does not offer a provider's strategy as credentials to post", function()
    local google = auth.oauth_strategy { name = "google", key = "id", issuer = "https://accounts.example" }
    local app = http():configure(http.rest()):use(http.openapi())
    accounts.install(app, nil, { strategies = { auth.jwt_strategy(), auth.local_strategy(), google } })
    local document = http.inject(app, { url = "/openapi.json" }).body
    assert.matches('"local"', document)
    assert.not_matches('"google"', document)
  end)
end)

describe("a mistake in the options of OAuth", function()
  it("is named by auth.oauth_strategy", function()
    local function refused(text, changes)
      local settings = { name = "google", key = "id", issuer = "https://accounts.example" }
      for name, value in pairs(changes) do
        settings[name] = value or nil
      end
      expect.raises("BadRequest", text, auth.oauth_strategy, settings)
    end
    refused("did you mean 'issuer'", { isuer = "" })
    refused("needs a 'name'", { name = "a/b" })
    refused("client id as 'key'", { key = false })
    refused("needs an 'issuer', or else", { issuer = false, authorize_url = "https://accounts.example" })
    refused("'issuer' must be an https:// URL", { issuer = "http://accounts.example" })
    refused("'access_url' must be an https:// URL", { access_url = "http://127.0.0.1.example" })
    refused("client_secret_post", { token_endpoint_auth_method = "post" })
    refused("plain names", { address_field = "a.b" })
  end)

  it("is named by http.oauth", function()
    expect.raises("BadRequest", "either 'origins' or 'redirect'", http.oauth)
    expect.raises("BadRequest", "either 'origins' or 'redirect'", http.oauth, { origins = {} })
    expect.raises("BadRequest", "not 'example.org'", http.oauth, { origins = { "example.org" } })
    expect.raises("BadRequest", "must be like", http.oauth, { origins = { "https://example.org/app" } })
    expect.raises("BadRequest", "a whole URL, or a path", http.oauth, { redirect = "//example.org" })
    expect.raises("BadRequest", "must be called", http().use, http(), http.oauth)
  end)
end)
