-- Where the members of `req`, `res` and `app` go beyond Express, and how they refuse misuse. What is the same as in
-- Express is in express/express_spec.lua.
local auth = require "plumage.auth"
local http = require "plumage.http"
local plumage = require "plumage"
local system = require "spec.support.system"

-- The response of a handler, and the error that it raised.
local function answer(handler, request)
  local raised
  local app = http():use(http.cookie_parser "secret"):use(handler)
  app:use(http.error_handler { logger = function(err) raised = err end })
  return http.inject(app, request), raised
end

local function round_trip(value, settings)
  local set = answer(function(_, res) res:cookie("a", value, settings):finish() end).headers["set-cookie"]
  local found
  answer(function(req, res)
    found = req[settings.signed and "signed_cookies" or "cookies"].a
    res:finish()
  end, { headers = { cookie = set[1]:match "^[^;]*" } })
  return found
end

describe("a cookie", function()
  it("comes back as the text that it was", function()
    for _, text in ipairs { 'j:{"admin":true}', "s:a.b", "j:", '"a"', " a ", "a.b.", "%41+", "a\0b", "é; b=1", "" } do
      assert.equal(text, round_trip(text, {}))
      assert.equal(text, round_trip(text, { signed = true }))
    end
  end)

  it("holds no hidden field", function()
    local app = plumage.app():use("users", plumage.service())
    app:service("users"):hooks { after = auth.protect "password" }
    assert.same({ _id = 1 }, round_trip(app:service("users"):create { _id = 1, password = "secret" }, {}))
  end)

  it("expires max_age from now, and is cleared with the options that set it", function()
    local settings, before = { max_age = 3600000, signed = true, path = "/a" }, os.time()
    local set = answer(function(_, res) res:cookie("a", 1, settings):clear_cookie("a", settings):finish() end)
    local expires = require("plumage.values.header_dates").parse(set.headers["set-cookie"][1]:match "Expires=(.*)")
    assert.is_true(expires >= before + 3600 and expires <= os.time() + 3601)
    assert.equal("a=; Path=/a; Expires=Thu, 01 Jan 1970 00:00:00 GMT", set.headers["set-cookie"][2])
  end)

  it("never makes a request fail, whatever it holds", function()
    for _, cookie in ipairs {
      "a=\255",
      "\255=1",
      "=",
      "a=j:" .. ("["):rep(10000),
      "a=s:\255.\255",
      (" "):rep(30000) .. "a",
    } do
      local response = answer(
        function(req, res) res:json { req.cookies, req.signed_cookies } end,
        { headers = { cookie = cookie } }
      )
      assert.equal(200, response.status)
    end
  end)

  it("may be escaped in the app's own way", function()
    local app = http():use(http.cookie_parser(nil, { decode = string.upper }))
    app:get("/", function(req, res) res:cookie("b", req.cookies.a, { encode = string.reverse }):finish() end)
    assert.same({ "b=02%/X; Path=/" }, http.inject(app, { headers = { cookie = "a=x/%20" } }).headers["set-cookie"])
  end)
end)

describe("a file", function()
  it("is not sent through a link that leaves its root", function()
    local folder = system.temporary_folder()
    finally(function() system.remove(folder) end)
    system.check(("cd %s && mkdir root && echo secret >secret && ln -s ../secret root/link"):format(folder))
    local response = answer(
      function(_, res) res:download("link", { root = folder .. "/root", headers = { a = "1" } }) end
    )
    assert.same({ 404 }, { response.status, response.headers.a, response.headers["content-disposition"] })
  end)

  it("is not named by a client's table, which could pass for options", function()
    local request = { url = "/?name[headers][set-cookie]=a" }
    assert.equal(400, answer(function(req, res) res:download("README.md", req.query.name) end, request).status)
    assert.equal(400, answer(function(req, res) res:send_file(req.query.name, { root = "." }) end, request).status)
  end)

  it("has a name in ASCII beside its own", function()
    local header = answer(function(_, res) res:attachment("é😀\255.txt"):finish() end).headers["content-disposition"]
    assert.equal([[attachment; filename="???.txt"; filename*=UTF-8''%C3%A9%F0%9F%98%80%FF.txt]], header)
  end)
end)

describe("res.locals", function()
  it("belongs to one request, and reaches its views", function()
    local app = http():engine("txt", function(_, data) return data.site .. " " .. (data.user or "nobody") end)
    app.locals.site = "Notes"
    app:get("/ada", function(_, res, next)
      res.locals.user = "Ada"
      next()
    end)
    app:use(function(_, res) res:render "a.txt" end)
    assert.same({ "Notes Ada", "Notes nobody" }, { http.inject(app, { url = "/ada" }).body, http.inject(app).body })
    assert.equal("Notes Bob", app:render("a.txt", { user = "Bob" }))
  end)
end)

describe("a parameter's function", function()
  it("guards a mounted app, and each later route if it has raised", function()
    local app = http():param("org", function(_, _, next, org)
      assert(org == "acme")
      next()
    end)
    local function ok(_, res) res:send_status(200) end
    app:use("/a/:org", http():use(ok))
    app:get("/b/:org", ok):use("/b", http.on_error(function(_, _, _, next) next() end)):get("/b/:org", ok)
    app:use(http.error_handler { logger = false })
    assert.equal(500, http.inject(app, { url = "/a/other/x" }).status)
    assert.equal(500, http.inject(app, { url = "/b/other" }).status)
    assert.equal(200, http.inject(app, { url = "/a/acme/x" }).status)
  end)
end)

describe("misuse", function()
  local function refuses(status, cases)
    for message, handler in pairs(cases) do
      local response, raised = answer(function(req, res) handler(res, req) end)
      assert.equal(status, response.status, message)
      assert.matches(message, raised.message, 1, true)
      assert.is_nil(response.headers["set-cookie"])
    end
  end

  it("that a client's text can cause is a 400", function()
    refuses(400, {
      ["name of a cookie"] = function(res) res:cookie("a=1; b", "2") end,
      ["cookie's path"] = function(res) res:cookie("a", "1", { path = "/; Secure" }) end,
      ["cookie's domain"] = function(res) res:clear_cookie("a", { domain = "a.com\r\nb" }) end,
      ["must be escaped"] = function(res) res:cookie("a", "1;", { encode = tostring }) end,
      ["line break"] = function(res) res:append("a", "1"):append("a", "\n") end,
      ["NUL"] = function(res) res:download "a\0" end,
    })
  end)

  it("by the program is a 500, which names the cause in the log", function()
    refuses(500, {
      ["did you mean 'http_only'"] = function(res) res:cookie("a", "1", { httpOnly = true }) end,
      ["did you mean 'strict'"] = function(res) res:cookie("a", "1", { same_site = "strct" }) end,
      ["plumage.date"] = function(res) res:cookie("a", "1", { expires = os.time() }) end,
      ["max_age cannot be"] = function(res) res:cookie("a", "1", { max_age = math.huge }) end,
      ["use res:clear_cookie"] = function(res) res:cookie "a" end,
      ["http.cookie_parser(secret)"] = function(res, req)
        req.secret = nil
        res:cookie("a", "1", { signed = true })
      end,
      ["not empty"] = function() http.cookie_parser "" end,
      ["absolute path"] = function(res) res:send_file "a.txt" end,
      ["did you mean 'max_age'"] = function(res) res:send_file("/a", { maxAge = 1 }) end,
      ["res:cookie(...)"] = function(res) res.cookie("a", "1") end,
      ["req:is(...)"] = function(_, req) req.is "json" end,
      ["route:get(...)"] = function() http():route("/").get(print) end,
      ["app:enable(...)"] = function() http().enable "a" end,
      ["such as 'id', not ':id'"] = function() http():param(":id", print) end,
      ["from 200 to 999"] = function(res) res:send_status "OK" end,
    })
  end)

  it("of a setting that has no effect is a warning", function()
    local output = system.run_lua [[
      require("plumage.http")():enable("strict routing"):disable("etag"):set("trust_proxy", 1)]]
    assert.matches("'strict routing' has no effect", output)
    assert.matches("did you mean 'trust proxy'", output)
    assert.not_matches("etag", output)
  end)
end)
