local accounts = require "spec.support.accounts"
local json = require "plumage.json"
local plumage = require "plumage"
local system = require "spec.support.system"

describe("Feathers and Plumage accept each other's hashes and tokens", function()
  for algorithm, secret in pairs { HS256 = accounts.SECRET, RS256 = system.check "openssl genrsa 2048 2>/dev/null" } do
    it("with " .. algorithm, function()
      local app = accounts.install(plumage.app(), nil, { secret = secret, jwt_options = { algorithm = algorithm } })
      local service, password, long_password = app:service "authentication", "pässwörd 🪶", ("long é "):rep(100)
      local user = app:service("users"):create { email = "ours", password = password }
      local login = service:create { strategy = "local", email = "ours", password = password }

      local theirs = json.decode(system.check("node spec/interop/credentials.js " .. system.quote(json.encode {
        secret = secret,
        algorithm = algorithm,
        token = login.accessToken,
        password = password,
        hash = user.password,
        longPassword = long_password,
      })))
      assert.same(login.authentication.payload, theirs.claims)
      local accepted = service:create { strategy = "jwt", accessToken = theirs.token }
      assert.same({ "ours", "Feathers" }, { accepted.user.email, accepted.authentication.payload.from })

      app:use("users", plumage.service {})
      for email, pair in pairs {
        current = { theirs.hash, password },
        older = { theirs.hash:gsub("^%$2b", "$2a") .. "", password },
        long = { theirs.longHash, long_password },
      } do
        app:service("users"):create { email = email, password = pair[1] }
        assert.equal(email, service:create({ strategy = "local", email = email, password = pair[2] }).user.email)
      end
    end)
  end
end)
