local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local plumage = require "plumage"
local support = require "spec.support.hooks"

describe("serialize", function()
  local schema = {
    only = "updatedAt",
    computed = { commentsCount = function(recommendation) return #recommendation.post.commentsInfo end },
    post = {
      exclude = { "id", "createdAt", "author", "readers" },
      authorItem = {
        exclude = { "id", "password", "age" },
        computed = { isUnder18 = function(author) return author.age < 18 end },
      },
      readersInfo = { exclude = "id" },
      commentsInfo = { only = { "title", "content" }, exclude = "content" },
    },
  }

  it("shapes a record and those joined to it, each by its own schema", function()
    local ada = { id = 1, name = "Ada", password = "x", age = 36 }
    local comments = { { id = 5, title = "t", content = "c" } }
    local post = { id = 2, title = "p", author = 1, authorItem = ada, readersInfo = { ada }, commentsInfo = comments }
    local page = { total = 1, data = { { userId = 1, updatedAt = plumage.date(5), post = post } } }
    assert.same({
      updatedAt = plumage.date(5),
      commentsCount = 1,
      _computed = { "commentsCount" },
      post = {
        title = "p",
        authorItem = { name = "Ada", isUnder18 = false, _computed = { "isUnder18" } },
        readersInfo = { { name = "Ada", password = "x", age = 36 } },
        commentsInfo = { { title = "t" } },
      },
    }, support.found(hooks.serialize(schema), page).data[1])
  end)

  it("takes its schema from the context, and keeps what populate included", function()
    local hook = hooks.serialize(function(context) return { only = context.params.only, exclude = "a.c" } end)
    local shared = { b = 1, c = 2 }
    local record = { a = shared, n = 1, role = plumage.null, tags = plumage.array(), _include = { "role", "tags" } }
    expect.same_json(
      { a = { b = 1 }, role = plumage.null, tags = plumage.array(), _include = { "role", "tags" } },
      support.created(hook, record, { only = "a" })
    )
    assert.equal(2, shared.c)
  end)

  it("hides a computed field that repeats a hidden value", function()
    local hook = hooks.serialize {
      computed = {
        copy = function(user) return user.password end,
        wrapped = function(user) return { user.password } end,
        has_one = function(user) return user.password ~= nil end,
      },
      only = "name",
    }
    local result = support.found({ support.hide "password", hook }, { { name = "a", password = "secret" } })
    assert.equal("secret", result[1].copy)
    assert.equal('[{"_computed":["copy","has_one","wrapped"],"has_one":true,"name":"a"}]', support.sent(result))
  end)

  it("suggests a directive", function()
    local misspelt = { post = { exlude = { "id" } } }
    expect.raises("BadRequest", "did you mean 'exclude'", hooks.serialize, misspelt)
  end)
end)
