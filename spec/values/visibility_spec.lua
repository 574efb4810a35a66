local plumage = require "plumage"
local visibility = require "plumage.values.visibility"

describe("hidden fields", function()
  local hide_password = visibility.marker { password = visibility.HIDDEN }

  it("are left out at any depth, and of copies, while the record keeps them", function()
    local user = { name = "Ada", password = "secret" }
    hide_password(user)
    local page = { data = { { author = user }, { author = plumage.copy(user) } } }
    assert.same({ data = { { author = { name = "Ada" } }, { author = { name = "Ada" } } } }, visibility.external(page))
    assert.equal("secret", page.data[1].author.password)
  end)

  it("stay hidden under a later mark", function()
    local user = { email = "ada@example.com", password = "secret" }
    hide_password(user)
    visibility.marker { email = "a…", password = "…" }(user)
    assert.same({ email = "a…" }, visibility.external(user))
  end)

  it("stay hidden in a plain copy", function()
    local record = { name = "Ada", password = "x" }
    hide_password(record)
    assert.same({ { name = "Ada" } }, visibility.external(require("plumage.json").plain { record }))
  end)
end)
