-- The second way: batch loaders make one service call for each field of the query, however many records have it.
local errors = require "plumage.errors"
local with_services = require "examples.graphql.services"

local function count_in(query, name)
  local count = query[name]
  if count == nil or (type(count) == "number" and count >= 0 and count % 1 == 0) then return count end
  error(errors.BadRequest(name .. " must be a whole number from 0"))
end

-- One call serves many parents, so each parent's page is cut from its own list.
local function page_of(list, query)
  local page, skip = {}, count_in(query, "__skip") or 0
  for index = 1, math.min(count_in(query, "__limit") or #list, #list - skip) do
    page[index] = list[skip + index]
  end
  return page
end

return function(app, options)
  local convert_args = options.convert_args_to_feathers()

  -- Loaders live in `content`, so they last for one request and serve one user.
  local function loader(name, path, field, result_type, args, content, ast)
    content.batch_loaders[name] = content.batch_loaders[name]
      or options.feathers_batch_loader(name, result_type, field, function(keys)
        local query = { [field] = { ["$in"] = keys }, ["$sort"] = { _id = 1 } }
        query["$limit"], query["$skip"], query["$select"] = false, false, false
        return app:service(path):find(convert_args(args, content, ast, { query = query, paginate = false }))
      end)
    return content.batch_loaders[name]
  end

  -- Its arguments may differ from one place in the query to another, so each place has a loader of its own.
  local function has_many(path, field)
    return function(parent, args, content, ast)
      local by_parent, query = loader(ast.position, path, field, "[!]!", args, content, ast), args.query
      if type(query) == "table" and (query.__skip or query.__limit) then
        return page_of(by_parent:load(parent._id), query)
      end
      return options.defer_load(by_parent, parent._id)
    end
  end

  local function belongs_to(path, field)
    return function(parent, _, content, ast)
      return options.defer_load(loader(path, path, "_id", "", nil, content, ast), parent[field])
    end
  end

  local resolvers = with_services(app, options)
  resolvers.Role.users = has_many("users", "roleId")
  resolvers.User.role = belongs_to("roles", "roleId")
  resolvers.User.posts = has_many("posts", "authorId")
  resolvers.User.comments = has_many("comments", "authorId")
  resolvers.Post = { author = belongs_to("users", "authorId"), comments = has_many("comments", "postId") }
  resolvers.Comment = { author = belongs_to("users", "authorId"), post = belongs_to("posts", "postId") }
  function resolvers.User.following(user, _, content, ast)
    local follows, ids = loader("follows", "follows", "followerId", "[!]!", nil, content, ast):load(user._id), {}
    for index, follow in ipairs(follows) do
      ids[index] = follow.followeeId
    end
    table.sort(ids)
    return loader("users", "users", "_id", "", nil, content, ast):load_many(ids)
  end
  return resolvers
end
