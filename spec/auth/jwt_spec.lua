local accounts = require "spec.support.accounts"
local crypto = require "plumage.core.crypto"
local expect = require "spec.support.expect"
local json = require "plumage.json"
local system = require "spec.support.system"

local encode = crypto.base64url_encode

local function reason_for(service, token)
  return expect.raises("NotAuthenticated", "Invalid login", service.verify_access_token, service, token).reason
end

local function hs256(secret, header, claims)
  local signed = encode(header) .. "." .. encode(claims)
  return signed .. "." .. encode(crypto.hmac_sha256(secret, signed))
end

local function new_rsa_key(bits) return system.check(("openssl genrsa %d 2>/dev/null"):format(bits)) end

describe("tokens", function()
  local service = accounts.authentication()

  it("are refused with any one character changed", function()
    local token = service:create_access_token { role = "user" }
    for at = 1, #token do
      local other = string.char(token:byte(at) + 1)
      assert.is_string(reason_for(service, token:sub(1, at - 1) .. other .. token:sub(at + 1)))
    end
  end)

  it("are refused for each claim that does not fit", function()
    local function made_with(options) return reason_for(service, (service:create_access_token({}, options))) end
    assert.equal("expired", made_with { expires_in = 0 })
    assert.equal("not valid yet", made_with { not_before = "1h" })
    assert.equal("wrong audience", made_with { audience = { "a", "b" } })
    assert.equal("wrong audience", made_with { audience = false })
    assert.equal("wrong issuer", made_with { issuer = "other" })
    assert.equal("malformed token", made_with { header = { crit = { "b64" } } })
    assert.equal("expired", reason_for(service, (service:create_access_token { exp = "never" })))
  end)

  it("pass with one audience of several, without an expiry, and within the clock's tolerance", function()
    local token = service:create_access_token({}, { audience = { "a", "https://yourdomain.com" }, expires_in = false })
    assert.is_nil(service:verify_access_token(token).exp)
    token = service:create_access_token({ n = 1 }, { expires_in = -5 })
    assert.equal(1, service:verify_access_token(token, { clock_tolerance = "1h" }).n)
  end)

  it("are judged by their claims each time, and by each service's own secret", function()
    local token = service:create_access_token({ roles = { "user" } }, { expires_in = -5 })
    local lenient = { clock_tolerance = "1h" }
    local claims = service:verify_access_token(token, lenient)
    claims.exp, claims.roles[1] = nil, "admin"
    assert.equal("expired", reason_for(service, token))
    assert.same({ "user" }, service:verify_access_token(token, lenient).roles)
    assert.equal("wrong signature", reason_for(accounts.authentication { secret = accounts.SECRET:reverse() }, token))
  end)

  it("each keep their own claims, however many there are", function()
    local tokens = {}
    for n = 1, 2100 do
      tokens[n] = service:create_access_token { n = n }
      service:verify_access_token(tokens[n]).n = "changed"
    end
    for _, n in ipairs { 1, 2000, 2001, 2100 } do
      assert.equal(n, service:verify_access_token(tokens[n]).n)
    end
  end)

  it("last as long as the span says", function()
    for span, seconds in pairs { ["90s"] = 90, ["15m"] = 900, ["1.5h"] = 5400, ["2 days"] = 172800, ["1w"] = 604800 } do
      local _, claims = service:create_access_token({}, { expires_in = span })
      assert.equal(seconds, claims.exp - claims.iat)
    end
  end)

  it("do not choose their algorithm, nor does a call", function()
    local claims = json.encode { aud = "https://yourdomain.com", iss = "feathers" }
    assert.is_table(service:verify_access_token(hs256(accounts.SECRET, '{"alg":"HS256"}', claims)))
    assert.equal("wrong algorithm", reason_for(service, hs256(accounts.SECRET, '{"alg":"none"}', claims)))
    assert.equal("malformed token", reason_for(service, hs256(accounts.SECRET, '{"alg":"HS256"}', "[1]")))
    expect.raises("BadRequest", "fixed", service.create_access_token, service, {}, { algorithm = "RS256" })
  end)

  describe("with RS256 #tools", function()
    local private = new_rsa_key(2048)
    local public = system.check(("printf %%s %s | openssl rsa -pubout 2>/dev/null"):format(system.quote(private)))
    local rs256 = { algorithm = "RS256" }
    local function with_key(pem) return accounts.authentication { secret = pem, jwt_options = rs256 } end

    it("are verified by the public key alone, which cannot sign", function()
      local token, claims = with_key(private):create_access_token { n = 1 }
      assert.same(claims, with_key(public):verify_access_token(token))
      assert.equal("wrong signature", reason_for(with_key(new_rsa_key(2048)), token))
      assert.error_matches(function() with_key(public):create_access_token() end, "not sign")
    end)

    it("refuse a token that uses the public key as an HMAC secret", function()
      local claims = json.encode { aud = "https://yourdomain.com", iss = "feathers" }
      assert.equal("wrong signature", reason_for(with_key(public), hs256(public, '{"alg":"HS256"}', claims)))
    end)

    it("need a real key of 2048 bits, and a key needs them", function()
      expect.raises("BadRequest", "RSA key in PEM", with_key, accounts.SECRET)
      expect.raises("BadRequest", "1024 bits", with_key, new_rsa_key(1024))
      expect.raises("BadRequest", "RS256", accounts.authentication, { secret = public })
    end)
  end)
end)

describe("base64url", function()
  it("has one spelling for any bytes", function()
    assert.equal("-_8", encode "\251\255")
    for size = 0, 40 do
      local bytes = crypto.random(size)
      assert.equal(bytes, crypto.base64url_decode(encode(bytes)))
    end
    for _, text in ipairs { "A", "AB", "-_9", "AA==", "A+AA", "AA\0A" } do
      assert.is_nil(crypto.base64url_decode(text))
    end
  end)
end)
