-- The first way: each resolver calls a service. It is the simplest, and makes a call for every record.
return function(app, options)
  local convert_args = options.convert_args_to_feathers()

  local function find(path, query, args, content, ast)
    query["$sort"], query["$select"] = { _id = 1 }, false -- the resolvers below need whole records
    return app:service(path):find(convert_args(args, content, ast, { query = query, paginate = false }))
  end

  local function all(path)
    return function(_, args, content, ast) return find(path, {}, args, content, ast) end
  end

  local function has_many(path, field)
    return function(parent, args, content, ast) return find(path, { [field] = parent._id }, args, content, ast) end
  end

  local function belongs_to(path, field)
    return function(parent, args, content, ast)
      -- A nil would drop out of the query, which would then match every record.
      if parent[field] == nil then return nil end
      return options.extract_first_item(find(path, { _id = parent[field] }, args, content, ast))
    end
  end

  return {
    Query = {
      getUser = function(_, args, content, ast)
        return options.extract_first_item(find("users", { _id = args.key }, args, content, ast))
      end,
      findUser = all "users",
      findRole = all "roles",
      findPost = all "posts",
    },
    Role = { users = has_many("users", "roleId") },
    User = {
      fullName = function(user) return user.firstName .. " " .. user.lastName end,
      role = belongs_to("roles", "roleId"),
      posts = has_many("posts", "authorId"),
      comments = has_many("comments", "authorId"),
      following = function(user, args, content, ast)
        local ids = {}
        for index, follow in ipairs(find("follows", { followerId = user._id }, args, content, ast)) do
          ids[index] = follow.followeeId
        end
        return find("users", { _id = { ["$in"] = ids } }, args, content, ast)
      end,
    },
    Post = { author = belongs_to("users", "authorId"), comments = has_many("comments", "postId") },
    Comment = { author = belongs_to("users", "authorId"), post = belongs_to("posts", "postId") },
  }
end
