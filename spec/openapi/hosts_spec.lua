local hosts = require "spec.support.hosts"
local http = require "plumage.http"
local values = require "plumage.values"

describe("http.openapi", function()
  hosts.each("spec/openapi/apps/library.lua", function(host)
    it("serves the operations that clients may call", function()
      local document, found = host:get("/openapi.json").json, {}
      assert.same({ "3.1.0", "Library", "/" }, { document.openapi, document.info.title, document.servers[1].url })
      for path, item in pairs(document.paths) do
        item.parameters = nil
        found[path] = table.concat(values.keys(item), " ")
      end
      assert.same({
        ["/admin/shelves"] = "get post",
        ["/admin/shelves/{id}"] = "delete get patch put",
        ["/authentication"] = "delete post",
        ["/books"] = "delete get patch post",
        ["/books/{bookId}/reviews"] = "get post",
        ["/books/{id}"] = "delete get patch",
        ["/desk"] = "post",
        ["/resets"] = "patch post",
        ["/users"] = "get post",
        ["/users/{id}"] = "get",
      }, found)
    end)

    it("has a password that is written and never read", function()
      local document = host:get("/openapi.json").json
      local data = document.paths["/users"].post.requestBody.content["application/json"].schema
      assert.is_true(data.properties.password.writeOnly)
      assert.same({ "_id", "email" }, values.keys(document.components.schemas.Users.properties))
    end)

    it("describes a mounted app by itself, at a path of its own, as edited", function()
      local ada = { email = "ada@example.com", password = "analytical" }
      host:post("/users", { json = ada })
      ada.strategy = "local"
      local headers = { authorization = "Bearer " .. host:post("/authentication", { json = ada }).json.accessToken }
      local document = host:get("/admin/docs/api.json", { headers = headers }).json
      assert.same({ "/admin", "Ada" }, { document.servers[1].url, document.info.contact.name })
      assert.same({ "/shelves", "/shelves/{id}" }, values.keys(document.paths))
    end)

    it("passes other requests on", function()
      assert.equal(200, host:head("/openapi.json").status)
      assert.equal(404, host:post("/openapi.json").status)
    end)
  end)

  it("refuses wrong options", function()
    assert.error_matches(function() http.openapi { pth = "/" } end, "did you mean 'path'")
    assert.error_matches(function() http.openapi { info = { version = 1 } } end, "info.version")
  end)
end)
