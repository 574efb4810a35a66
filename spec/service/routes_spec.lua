local plumage = require "plumage"
local routes = require "plumage.service.routes"

describe("routes.lookup", function()
  local app = plumage.app()
  for _, path in ipairs { "users", "users/me", "users/:userId/messages", "users/me/settings", ":tenant/files" } do
    app:use(path, { find = print })
  end

  local function lookup(path)
    local service, route, id = routes.lookup(app, path)
    return { service and service._registration.path, route, id }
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

  it("finds nothing elsewhere", function()
    local paths = { "", "/", "Users", "//users", "users//", "users//messages", "users/7/other", ("a/"):rep(1e4) }
    for _, path in ipairs(paths) do
      assert.same({}, lookup(path))
    end
  end)
end)
