-- In a build without HTTP and authentication, the modules that are left load, and routes work through http.inject.
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"

local function is_refused(option, ...)
  local ok, problem = pcall(...)
  assert(not ok and problem.name == "NotImplemented" and problem.message:find(option), tostring(problem))
end

local app = http(plumage.app())
app:use(http.json())
app:configure(http.rest())
app:configure(realtime.channels())
app:use("notes", plumage.service())
assert(http.inject(app, { method = "POST", url = "/notes", body = { text = "ink" } }).status == 201)

is_refused("PLUMAGE_HTTP", app.listen, app, 0)
is_refused("PLUMAGE_AUTH", require, "plumage.auth")
is_refused("PLUMAGE_ZLIB", http.compression)

local REFUSED = { ["plumage.auth"] = true, ["plumage.client"] = true, ["plumage.http.server"] = true }
for name in pairs(package.preload) do
  if name:find "^plumage" and not REFUSED[name] then
    local ok, problem = pcall(require, name)
    assert(ok or name:find "nginx" or name:find "graphql" or name:find "configuration", problem)
  end
end
print "done"
