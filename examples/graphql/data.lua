-- Made-up records, by table. Each user has three posts, except every fourth, who has none.
local FIRST_NAMES = { "Ada", "Bo", "Cy", "Di", "Eli" }
local LAST_NAMES = { "Ash", "O'Neil", "Reed" }

local function pick(list, number) return list[(number - 1) % #list + 1] end

return function(user_count)
  local data = { users = {}, posts = {}, comments = {}, follows = {} }
  data.roles = { { _id = 1, name = "admin" }, { _id = 2, name = "writer" }, { _id = 3, name = "guest" } }
  local function add(name, record)
    record._id = #data[name] + 1
    data[name][record._id] = record
    return record._id
  end
  local function user_after(id, distance) return (id + distance - 1) % user_count + 1 end

  for id = 1, user_count do
    add("users", {
      firstName = pick(FIRST_NAMES, id),
      lastName = pick(LAST_NAMES, id),
      email = id % 3 ~= 0 and ("user%d@example.com"):format(id) or nil,
      password = "secret " .. id,
      roleId = id % 5 ~= 0 and pick({ 1, 2 }, id) or nil,
    })
    add("follows", { followerId = id, followeeId = user_after(id, 2) })
    add("follows", { followerId = id, followeeId = user_after(id, 1) })
    for number = 1, id % 4 == 0 and 0 or 3 do
      local title, stars = ("Post %d of user %d"):format(number, id), number > 1 and (id * number) % 5 or nil
      local post_id = add("posts", { title = title, draft = number == 3, stars = stars, authorId = id })
      for reply = 1, number do
        add("comments", { body = "Reply " .. reply, postId = post_id, authorId = user_after(id, reply) })
      end
    end
  end
  return data
end
