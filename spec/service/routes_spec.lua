local plumage = require "plumage"
local registrations = require "plumage.service.registrations"
local routes = require "plumage.service.routes"

describe("routes.lookup", function()
  local app = plumage.app()
  for _, path in ipairs { "users", "users/me", "users/:userId/messages", "users/me/settings", ":tenant/files" } do
    app:use(path, { find = print })
  end

  local function lookup(path)
    local service, route, id = routes.lookup(app, path)
    return { service and registrations.of(service).path, route, id }
  end

  it("finds the service, its route and the id", function()
    assert.same({ "users" }, lookup "/users/")
    assert.same({ "users", nil, "7" }, lookup "users/7")
    assert.same({ "users/:userId/messages", { userId = "7" }, "3" }, lookup "users/7/messages/3")
    assert.same({ ":tenant/files", { tenant = "acme" } }, lookup "acme/files")
  end)

  it("prefers literal text to a placeholder", function()
    assert.same({ "users/me" }, lookup "users/me")
    assert.same({ "users/me/settings" }, lookup "users/me/settings")
  end)

  it("finds the same with a slash in front as without", function()
    local rooted = plumage.app()
    for _, path in ipairs { "", "a", "a/:x", "b", "b/c", "d//e", "gone", ":any/f" } do
      rooted:use(path, { find = print })
    end
    routes.lookup(rooted, "a")
    rooted:unuse "gone"
    for path in ("a a/1 b b/1 b/c b/c/1 b/f d/e d/e/1 d//e d//e/1 gone gone/f gone/1 other /x"):gmatch "%S+" do
      local bare = path:find "^/" and {} or { routes.lookup(rooted, path) }
      assert.same(bare, { routes.lookup(rooted, "/" .. path) }, path)
    end
  end)

  it("finds nothing elsewhere", function()
    local paths = { "", "/", "Users", "//users", "users//", "users//messages", "users/7/other", ("a/"):rep(1e4) }
    for _, path in ipairs(paths) do
      assert.same({}, lookup(path))
    end
  end)
end)
