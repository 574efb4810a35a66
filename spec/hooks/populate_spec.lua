local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local support = require "spec.support.hooks"

local null = plumage.null

local ROLES = { { _id = "555", permissions = { "foo", "bar" } }, { _id = "666", permissions = { "fiz", "buz" } } }
local COMMENTS = {
  { _id = "555", text = "a", postId = "111", roleId = "666", tags = { "x", "y" } },
  { _id = "666", text = "b", postId = "111", tags = { "y" } },
  { _id = "777", text = "c" },
}

local function role(more)
  local include = { service = "roles", name_as = "role", parent_field = "roleId", child_field = "_id" }
  for name, value in pairs(more or {}) do
    include[name] = value
  end
  return include
end

stores.each(function(store)
  describe("populate", function()
    local app, db, roles, comments

    before_each(function()
      app, db = plumage.app(), store.open()
      roles = support.serve(app, db, "roles", ROLES, { paginate = { default = 1, max = 1 } })
      comments = support.serve(app, db, "comments", COMMENTS, { paginate = { default = 1, max = 5 } })
    end)

    local function populated(include, result, params, settings)
      settings = settings or {}
      settings.schema = settings.schema or { include = include }
      app:use("parents", { find = function() return result end })
      local answer = app:service("parents"):hooks({ after = hooks.populate(settings) }):find(params)
      app:unuse "parents"
      return answer
    end

    it(
      "joins one to one",
      function()
        assert.same(
          { total = 7, data = { { roleId = "555", role = ROLES[1], _include = { "role" } } } },
          populated(role(), { total = 7, data = { { roleId = "555" } } })
        )
      end
    )

    it("joins by a list of keys, and many to one", function()
      assert.same(ROLES, populated(role { parent_field = "roleIds" }, { { roleIds = { "666", "555" } } })[1].role)
      local include = { service = "comments", parent_field = "_id", child_field = "postId" }
      assert.same({ COMMENTS[1], COMMENTS[2] }, populated(include, { { _id = "111" } })[1].comments)
    end)

    it("joins by what select returns", function()
      local include = { service = "comments", select = function(_, parent) return { postId = parent._id } end }
      assert.same({ COMMENTS[1], COMMENTS[2] }, populated(include, { { _id = "111" } })[1].comments)
    end)

    it("matches a child's list, ObjectIds and dotted fields by value", function()
      local by_tag = populated(
        { service = "comments", parent_field = "tag", child_field = "tags" },
        { { tag = "x" }, { tag = "y" } }
      )
      assert.same({ COMMENTS[1], { COMMENTS[1], COMMENTS[2] } }, expect.pluck(by_tag, "comments"))
      local made = roles:create {}
      local parents =
        { { a = { id = plumage.object_id(tostring(made._id)) } }, { a = { { id = tostring(made._id) } } } }
      populated(role { parent_field = "a.id", name_as = "b.role" }, parents)
      assert.same({ made, made }, { parents[1].b.role, parents[2].b.role })
      assert.are_not.equal(parents[1].b.role, parents[2].b.role)
    end)

    it("makes no query for a key that is missing, null, an empty list or an operator", function()
      local parents = { {}, { roleId = null }, { roleId = plumage.array() }, { roleId = { ["$ne"] = 1 } } }
      assert.same({ nil, null, null, null }, expect.pluck(populated(role(), parents), "role"))
      expect.same_json(plumage.array(), populated(role { as_array = true }, { { roleId = null } })[1].role)
      assert.equal(0, roles.reads)
    end)

    it("takes several includes, nested ones, a query, permissions and a profile", function()
      local asked = {}
      local function check_permissions(_, path, permissions, depth)
        asked[#asked + 1] = ("%s %s %d"):format(path, permissions, depth)
        return true
      end
      local of_post = {
        service = "comments",
        parent_field = "id",
        child_field = "postId",
        query = { ["$limit"] = 5, ["$select"] = { "text", "roleId" }, ["$sort"] = { text = 1 } },
        select = function() return { ["$limit"] = 1 } end,
        as_array = true,
        include = { role { permissions = "inner" } },
      }
      local schema = { service = "parents", permissions = "top", include = { role { name_as = "roleId" }, of_post } }
      local settings = { schema = function() return schema end, check_permissions = check_permissions, profile = true }
      local post = populated(nil, { { id = "111", roleId = "555" } }, nil, settings)[1]
      assert.same({ { "roleId", "comments" }, ROLES[1], 1 }, { post._include, post.roleId, #post.comments })
      assert.same({ "a", ROLES[2] }, { post.comments[1].text, post.comments[1].role })
      assert.same({ "parents top 0", "roles inner 2" }, asked)
      assert.is_true(post._elapsed.total >= post._elapsed.comments and post._elapsed.comments > 0)
    end)

    it("joins 1,000 parents with one query for each include", function()
      local parents = {}
      for n = 1, 1000 do
        parents[n] = { _id = tostring(n) }
      end
      local query = { ["$select"] = { "roleId" }, ["$sort"] = { text = -1 } }
      populated(
        { service = "comments", parent_field = "_id", child_field = "postId", query = query, include = role() },
        parents
      )
      local expected =
        { { _id = "666", _include = {} }, { _id = "555", roleId = "666", role = ROLES[2], _include = { "role" } } }
      assert.same({ expected, null, 2 }, { parents[111].comments, parents[112].comments, comments.reads + roles.reads })
    end)

    it("asks parent by parent if the child's hooks drop the key", function()
      roles:hooks { after = hooks.discard "_id" }
      local parents = populated(role(), { { roleId = "555" }, { roleId = "666" } })
      assert.same({ "foo", "fiz" }, { parents[1].role.permissions[1], parents[2].role.permissions[1] })
    end)

    it("paginates only when told to", function()
      for paginate, count in pairs { [true] = 1, [false] = 3, [2] = 2 } do
        local include = { service = "comments", query = {}, as_array = true, paginate = paginate }
        assert.equal(count, #populated(include, { {} }, { paginate = false })[1].comments)
      end
    end)

    it("calls as its own caller, unless provider is false", function()
      roles:hooks { before = hooks.disallow "external" }
      expect.raises("MethodNotAllowed", "", populated, role(), { { roleId = "555" } }, { provider = "rest" })
      app:unuse "parents"
      assert.same(ROLES[1], populated(role { provider = false }, { { roleId = "555" } }, { provider = "rest" })[1].role)
    end)

    it("runs the child's own joins only with use_inner_populate", function()
      comments:hooks { after = hooks.populate { schema = { include = role() } } }
      local include = { service = "comments", parent_field = "id", child_field = "_id" }
      assert.is_nil(populated(include, { { id = "555" } })[1].comments.role)
      include.use_inner_populate = true
      assert.same(ROLES[2], populated(include, { { id = "555" } })[1].comments.role)
    end)

    it("keeps hidden fields hidden", function()
      roles:hooks { after = support.hide "permissions" }
      assert.is_nil(support.sent(populated(role(), { { roleId = "555" }, { roleId = "555" } })):find "permissions")
    end)

    it("refuses what permissions do not allow, and another service's schema", function()
      local never = { check_permissions = function() return false end }
      expect.raises(
        "BadRequest",
        "Permissions for roles",
        populated,
        role { permissions = "admin" },
        { {} },
        nil,
        never
      )
      app:unuse "parents"
      expect.raises("BadRequest", "for users, not parents", populated, nil, {}, nil, { schema = { service = "users" } })
    end)

    it("is undone by de_populate, along with serialize", function()
      local computed = { size = function(comment) return #comment.text end }
      comments:hooks {
        before = { update = hooks.de_populate(function(comment) comment.draft = nil end) },
        after = {
          get = {
            hooks.populate { schema = { include = role() }, profile = true },
            hooks.serialize { computed = computed },
          },
        },
      }
      local comment = comments:get "555"
      assert.same({ ROLES[2], 1 }, { comment.role, comment.size })
      comment.draft = true
      assert.same(COMMENTS[1], comments:update("555", comment))
    end)
  end)
end)

describe("populate", function()
  it("names a mistake in its schema at once", function()
    local function with(include) return hooks.populate { schema = { include = include } } end
    expect.raises("BadRequest", "schema of populate must be a table", hooks.populate, {})
    expect.raises("BadRequest", "did you mean 'name_as'", with, role { include = { nameAs = "a" } })
    expect.raises("BadRequest", "needs a service", with, { name_as = "a" })
    expect.raises("BadRequest", "needs parent_field and child_field", with, { service = "a", parent_field = "b" })
  end)
end)
