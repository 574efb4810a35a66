-- Run `busted` in the app's folder. Each spec has an app of its own, with its database in memory.
local http = require "plumage.http"
local new_app = require "app"
local plumage = require "plumage"

local PASSWORD = "correct horse"

describe("the app", function()
  local app

  before_each(function()
    local secret = tostring(plumage.object_id()):rep(2)
    app = new_app {
      database = ":memory:",
      secret = secret,
      ["access log"] = false,
      limits = {
        signups = { max = 2, window = "1h" },
        failed_logins = { max = 2, window = "1h" },
        calls = { max = 100, window = "1h" },
      },
    }
  end)

  after_each(function()
    app:teardown()
    app:get("db"):close()
  end)

  local function request(method, url, body, token)
    local headers = { authorization = token and "Bearer " .. token }
    return http.inject(app, { method = method, url = url, body = body, headers = headers })
  end

  local function sign_up(email) return request("POST", "/users", { email = email, password = PASSWORD }) end

  local function log_in(email, password)
    return request("POST", "/authentication", { strategy = "local", email = email, password = password or PASSWORD })
  end

  local function new_token(email)
    sign_up(email)
    return assert(log_in(email).json.accessToken)
  end

  it("signs an address up once, and never shows its password", function()
    local response = sign_up "Ada@example.com"
    assert.same({ _id = response.json._id, email = "ada@example.com" }, response.json)
    assert.equal(409, sign_up("ada@example.com").status)
  end)

  it("keeps each user's notes from everyone else", function()
    local ada, bo = new_token "ada@example.com", new_token "bo@example.com"
    local note = request("POST", "/notes", { text = "Buy ink" }, ada).json
    assert.is_true(request("PATCH", "/notes/" .. note._id, { done = true }, ada).json.done)
    assert.equal(1, request("GET", "/notes?done=true&$sort[createdAt]=-1", nil, ada).json.total)
    assert.equal(0, request("GET", "/notes", nil, bo).json.total)
    assert.equal(403, request("DELETE", "/notes/" .. note._id, nil, bo).status)
    assert.equal(401, request("GET", "/notes").status)
  end)

  it("refuses a note that does not fit its schema, and a token after its logout", function()
    local token = new_token "ada@example.com"
    assert.equal(400, request("POST", "/notes", { text = "Mine", userId = "another" }, token).status)
    assert.equal(200, request("DELETE", "/authentication", nil, token).status)
    assert.equal(401, request("GET", "/notes", nil, token).status)
  end)

  it("limits guesses at a password", function()
    for _, status in ipairs { 401, 401, 429 } do
      assert.equal(status, log_in("ada@example.com", "a wrong guess").status)
    end
  end)

  it("describes itself, and reports its health", function()
    assert.is_table(request("GET", "/openapi.json").json.paths["/notes"])
    assert.equal("ok", request("GET", "/health").json.status)
  end)
end)
