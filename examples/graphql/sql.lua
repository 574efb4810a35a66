-- The third way: one SQL statement. It passes no service, so what is listed here is what every client may read.
local sql = {}

function sql.resolvers(_, options)
  local run = options.gen_and_run_sql(options.execute_sql, { dialect = options.dialect }, options)
  local function answer(_, _, content, ast) return run(content, ast) end
  return { Query = { getUser = answer, findUser = answer, findRole = answer, findPost = answer } }
end

local function on(our_column, their_column)
  return function(ours, theirs) return ("%s.%s = %s.%s"):format(ours, our_column, theirs, their_column) end
end

function sql.joins(_, options)
  local make_where = options.convert_args_to_where(options)
  local make_order_by = options.convert_args_to_order_by(options)

  local function searched(sql_join)
    return {
      sql_join = sql_join,
      where = function(table, args) return make_where(table, args, "id") end,
      order_by = function(args) return make_order_by(args, { id = 1 }) end,
    }
  end

  local function full_name(user)
    local form = (options.dialect == "mysql" or options.dialect == "mariadb")
        and "CONCAT(%s.first_name, ' ', %s.last_name)"
      or "%s.first_name || ' ' || %s.last_name"
    return form:format(user, user)
  end

  local id = { sql_column = "id" }
  return {
    Query = { fields = { getUser = searched(), findUser = searched(), findRole = searched(), findPost = searched() } },
    Role = {
      sql_table = "roles",
      unique_key = "id",
      columns = { "name" },
      fields = { _id = id, users = searched(on("id", "role_id")) },
    },
    User = {
      sql_table = "users",
      unique_key = "id",
      columns = { "email" },
      fields = {
        _id = id,
        firstName = { sql_column = "first_name" },
        lastName = { sql_column = "last_name" },
        fullName = { sql_expr = full_name },
        role = { sql_join = on("role_id", "id") },
        posts = searched(on("id", "author_id")),
        comments = searched(on("id", "author_id")),
        following = {
          junction = { sql_table = "follows", sql_joins = { on("id", "follower_id"), on("followee_id", "id") } },
        },
      },
    },
    Post = {
      sql_table = "posts",
      unique_key = "id",
      columns = { "title", "draft", "stars" },
      fields = { _id = id, author = { sql_join = on("author_id", "id") }, comments = searched(on("id", "post_id")) },
    },
    Comment = {
      sql_table = "comments",
      unique_key = "id",
      columns = { "body" },
      fields = { _id = id, author = { sql_join = on("author_id", "id") }, post = { sql_join = on("post_id", "id") } },
    },
  }
end

return sql
