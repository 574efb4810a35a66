-- The requests that must get the same answer from Express and from Plumage, by topic. `folder` holds the files.
local json = require "plumage.json"
local querystring = require "plumage.querystring"

local function run(query, headers, method, body)
  for name, value in pairs(query) do
    query[name] = json.encode(value)
  end
  return { method = method, url = "/run?" .. querystring.stringify(query), headers = headers, body = body }
end

local function sets(...) return run { res = { ... } } end
local function sends(step, headers, method) return run({ res = { step }, sends = true }, headers, method) end
local function reads(headers, ...) return run({ req = { ... } }, headers) end
local function get(url, method) return { url = url, method = method } end

local function post(url, media_type, body, coding)
  return {
    method = "POST",
    url = url,
    headers = { ["content-type"] = media_type, ["content-encoding"] = coding },
    body = body,
  }
end

local function each(list, make)
  local made = {}
  for index, item in ipairs(list) do
    made[index] = make(item)
  end
  return made
end

local AWKWARD = 'a b;c="d",%41+é😀\r\nSet-Cookie: x=1\\\'()*'

local function cookie(settings) return sets { "cookie", "a", "1", { options = settings } } end

local function read_cookies(header)
  return reads({ cookie = header or nil }, { "cookies" }, { "signed_cookies" }, { "secret" })
end

local function signed(value, secret)
  return "s%3A" .. value .. "." .. require("plumage.http.cookies").signature(value, secret)
end

local function forwarded(trust, addresses)
  local headers = { host = "app.example:80", ["x-forwarded-for"] = addresses }
  headers["x-forwarded-proto"], headers["x-forwarded-host"] = "https , http", "a.b.public.example:8443, inner.example"
  local steps = { { "ip" }, { "ips" }, { "protocol" }, { "secure" }, { "hostname" }, { "subdomains" } }
  return run({ trust = { trust }, req = steps }, headers)
end

local CHAIN = "198.51.100.7, 2001:db8::1,fe80::1 , ::ffff:192.168.1.9, 172.20.0.1, 10.0.0.1"
local DATE = "Wed, 01 Jan 2020 00:00:00 GMT"

local function gzip(bytes) return require("plumage.core.zlib").compress(bytes, true, 6) end

return function(folder)
  local root = { options = { root = folder } }
  local function file(settings, headers, method)
    return sends({ "send_file", folder .. "/a.txt", { options = settings } }, headers, method)
  end
  return {
    ["sets cookies"] = {
      sets({ "cookie", "a", AWKWARD }, { "cookie", "b", 7 }, { "cookie", "c", false }, { "cookie", "d", "" }),
      sets({ "cookie", "a", { list = { 1, "é;" } } }, { "cookie", "b", { 1 }, { options = { signed = true } } }),
      sets({ "set", "Set-Cookie", "first=1" }, { "cookie", "a", AWKWARD, { options = { signed = true } } }),
      cookie { domain = ".example.com", path = "/a b", http_only = true, secure = true, partitioned = true },
      cookie { same_site = true, priority = "High", expires = 2000000000000 },
      cookie { same_site = "Lax", max_age = 90500, http_only = false },
      cookie { same_site = "none", max_age = 0, path = "" },
      cookie { same_site = false, max_age = -1000 },
      sets({ "clear_cookie", "a" }, { "clear_cookie", "b", { options = { path = "/b", domain = "example.com" } } }),
    },
    ["reads cookies"] = each({
      false,
      'a=1; b=%C3%A9+x%20y; a=2;c = "quoted" ;d;e=;f=x=y; g=%E0%A4%A; h=%FF; i=%00',
      'a=j:{"b":[1]}; b=j%3A%5B%5D; c=j:{broken; d=j:"text"; e=j:false',
      ("a=%s; b=%s; c=%s"):format(signed("x.y", "new secret"), signed("j:[1]", "old secret"), signed("x", "wrong")),
      "a=s:; b=s:x; c=s:x.; d=" .. signed("x", "new secret"):sub(1, -2),
    }, read_cookies),
    ["sets headers"] = {
      sets({ "append", "X-A", "1" }, { "append", "x-a", { "2", "3" } }, { "append", "X-A", 4 }),
      sets({ "append", "X-A", { "1", "2" } }, { "header", "X-B", "3" }, { "content_type", "csv" }),
      sets { "location", "/a b/é?q=%20%zz\r\nX-A: 1#<top>" },
      sets({ "links", { next = "/a?page=2" } }, { "links", { last = "https://example.com/a?page=9" } }),
    },
    ["sends a status"] = each(
      { 200, 201, 204, 299, 404, 418, 422, 503 },
      function(code) return sends { "send_status", code } end
    ),
    ["sends JSONP"] = each(
      { "", "&callback=a.b[0]", "&callback=alert(1)//<", "&callback[]=f" },
      function(query) return get(sends({ "jsonp", { text = "\226\128\168%1" } }).url .. query) end
    ),
    ["names attachments"] = each(
      { "", "a.pdf", "/secret/a b.PNG", "README", 'a"; b="\\c.txt', "报告 (1)'*.csv", "50%25.txt", "a\r\nX-A: 1.txt" },
      function(name) return sets { "attachment", name ~= "" and name or nil } end
    ),
    ["sends files"] = {
      file { max_age = 60000, immutable = true, headers = { ["X-A"] = "1" } },
      file(
        { etag = false, last_modified = false, cache_control = false, accept_ranges = false },
        { range = "bytes=1-2" }
      ),
      file({ etag = true }, { range = "bytes=1-2" }),
      file({ etag = true }, { range = "bytes=99-" }),
      file({ etag = true }, { ["if-modified-since"] = "Fri, 01 Jan 2100 00:00:00 GMT" }),
      file({ etag = true }, { ["if-unmodified-since"] = DATE }),
      file({ etag = true }, nil, "HEAD"),
      file({ etag = true }, nil, "POST"),
      run { res = { { "status", 404 }, { "type", "csv" }, { "send_file", "a.txt", root } }, sends = true },
      sends { "send_file", folder .. "/.hidden/b.txt" },
      sends { "send_file", folder .. "/.env" },
      sends { "send_file", folder .. "/sub/../a.txt" },
      sends { "send_file", ".env", { options = { root = folder, dotfiles = "allow" } } },
      sends { "send_file", ".env", { options = { root = folder, dotfiles = "deny" } } },
    },
    ["takes a file's name as text"] = each({
      "/a.txt",
      "./a.txt",
      "a%20b é?#.txt",
      "sub/",
      "sub",
      "none",
      "../a.txt",
      "sub/../../a.txt",
      "%2e%2e/a.txt",
      "a.txt\0",
      ".env",
    }, function(name) return sends { "send_file", name, root } end),
    ["sends downloads"] = {
      sends { "download", folder .. "/a.txt" },
      sends { "download", folder .. "/a.txt", "报告.pdf" },
      sends { "download", "a.txt", root },
      sends {
        "download",
        "a.txt",
        "b.txt",
        { options = { root = folder, headers = { ["Content-Disposition"] = "inline" } } },
      },
      sends { "download", "none", "b.txt", root },
      sends { "download", "../a.txt", "b.txt", root },
    },
    ["tells the body's type"] = each({
      false,
      "text/HTML; charset=utf-8",
      "application/vnd.a+json",
      "multipart/mixed; boundary=a",
      "application/octet-stream",
      "a",
    }, function(media_type)
      local names =
        { "html", "text/*", "text/html", "+json", "application/*+json", "multipart", "*/*", "unknown", "bin" }
      local steps = each(names, function(name) return { "is", name } end)
      steps[#steps + 1], steps[#steps + 2], steps[#steps + 3] =
        { "is" }, { "is", { "json", "html" } }, { "is", "json", "html" }
      return run({ req = steps }, { ["content-type"] = media_type or nil }, "POST", "x")
    end),
    ["negotiates"] = {
      reads(
        { ["content-type"] = "text/html" },
        { "is", "html" },
        { "accepts" },
        { "accepts_charsets" },
        { "accepts_languages", "de" }
      ),
      reads(
        { accept = "text/*;q=.5, application/json, image/png;q=0" },
        { "accepts" },
        { "accepts", { "html", "json" } },
        { "accepts", "png" }
      ),
      reads(
        { ["accept-charset"] = "latin1;q=0.2, UTF-8" },
        { "accepts_charsets" },
        { "accepts_charsets", "latin1", "utf-8" },
        { "accepts_charsets", "a" }
      ),
      reads(
        { ["accept-language"] = "en-GB, fr;q=0.8, de;q=0" },
        { "accepts_languages" },
        { "accepts_languages", "fr", "en" },
        { "accepts_languages", "en-US", "fr-CA" },
        { "accepts_languages", "de" }
      ),
      reads(nil, { "accepts_encodings" }, { "accepts_encodings", "gzip" }, { "accepts_encodings", "gzip", "identity" }),
      reads(
        { ["accept-encoding"] = "br;q=0.5, gzip" },
        { "accepts_encodings" },
        { "accepts_encodings", "identity", "br" }
      ),
      reads({ ["accept-encoding"] = "gzip, *;q=0" }, { "accepts_encodings" }, { "accepts_encodings", "identity" }),
      reads({ ["x-requested-with"] = "XMLHttpRequest" }, { "xhr" }, { "header", "X-Requested-With" }),
    },
    ["reads the host"] = each(
      { "a.b.example.com:81", "example.com", "localhost", "10.0.0.1:81", "[::1]:81" },
      function(host) return reads({ host = host }, { "hostname" }, { "subdomains" }, { "xhr" }) end
    ),
    ["tells whether the client's copy is fresh"] = each(
      {
        {},
        { ["if-none-match"] = '"b", W/"a"' },
        { ["if-none-match"] = '"b"' },
        { ["if-none-match"] = "*" },
        { ["if-none-match"] = '"a"', ["cache-control"] = "max-age=0, no-cache" },
        { ["if-modified-since"] = DATE },
        { ["if-modified-since"] = "Tue, 31 Dec 2019 00:00:00 GMT" },
      },
      function(headers)
        return run(
          { res = { { "set", { ETag = '"a"', ["Last-Modified"] = DATE } } }, req = { { "fresh" }, { "stale" } } },
          headers
        )
      end
    ),
    ["trusts proxies in each form"] = each({
      false,
      true,
      0,
      1,
      2,
      9,
      "function",
      "loopback",
      "uniquelocal",
      "loopback, uniquelocal",
      "127.0.0.1,10.0.0.1",
      { "loopback", "linklocal", "uniquelocal" },
      { "loopback", "linklocal", "uniquelocal", "2001:DB8::/32" },
      { "127.0.0.0/255.0.0.0", "10.0.0.0/31", "172.16.0.0/14" },
      { "::ffff:127.0.0.1", "::ffff:10.0.0.0/104", "172.16.0.0/13" },
      "::/1",
    }, function(trust) return forwarded(trust, CHAIN) end),
    ["reads any X-Forwarded-For"] = each({
      false,
      ",",
      "1.1.1.1,, 127.0.0.2",
      "1.1.1.1, unknown",
      "1.1.1.1, 127.0.0.1:80",
      "1.1.1.1, 0:0:0:0:0:0:0:1",
      "::1, ::1",
    }, function(addresses) return forwarded("loopback", addresses or nil) end),
    ["reads text and bytes"] = {
      post("/text", "text/plain", "\239\187\191é\0 text"),
      post("/text", "text/plain", "a\0"),
      post("/text", "text/plain", ""),
      post("/text", "text/plain; charset=iso-8859-1", "\233"),
      post("/text", "text/plain; charset=utf-16le", "\255\254a\0"),
      post("/text", "text/plain; charset=unknown", "a"),
      post("/text", "text/plain", ("a"):rep(21)),
      post("/text", "text/html", "a"),
      post("/text-types", "text/html", "\233"),
      post("/text-types", "application/atom+xml; charset=utf-8", gzip "é", "gzip"),
      post("/raw", "application/octet-stream", "\0\255\254"),
      post("/raw", "application/octet-stream", ""),
      post("/raw", "application/octet-stream", gzip "a"),
      post("/raw", "application/octet-stream", gzip "a", "gzip"),
      post("/raw", "application/octet-stream", gzip(("a"):rep(2000)), "gzip"),
      post("/raw", "image/png", "a"),
    },
    ["runs the functions of parameters"] = each(
      { "1", "a%20b", "1/1", "1/2", "skip", "fail", "raise" },
      function(id) return get("/items/" .. id) end
    ),
    ["runs a route verb by verb"] = {
      get "/books/1",
      get("/books/1", "PUT"),
      get("/books/1", "POST"),
      get "/heads",
      get("/heads", "HEAD"),
    },
    ["mounts apps"] = { get "/blog/admin" },
  }
end
