-- Authentication, GraphQL and channels, called from Lua while allocations fail.
-- luacheck: read globals include open_lpeg
local starving = include "starving"
local check = starving.check

package.preload.lpeg = assert(open_lpeg, "the host was built without LPeg")

local plumage = require "plumage"
local auth, graphql = starving.require "plumage.auth", starving.require "plumage.graphql"
local realtime, batch_loader = starving.require "plumage.realtime", starving.require "plumage.batch_loader"

-- A client is not told the cause, so the log must be.
local logged_memory = false
plumage.set_logger(function(_, message) logged_memory = logged_memory or message:find("not enough memory", 1, true) end)

local function with_logged_cause(body)
  return function()
    logged_memory = false
    local ok, result = pcall(body)
    if not ok and logged_memory and tostring(result):find "Internal server error" then error("not enough memory", 0) end
    return ok and result or error(result, 0)
  end
end

local app = plumage.app()
app:configure(realtime.channels())
app:use("users", plumage.service {})
app:use("notes", plumage.service { multi = true })
app:use(
  "authentication",
  auth.service {
    secret = ("secret"):rep(6),
    service = "users",
    strategies = { auth.jwt_strategy(), auth.local_strategy { hash_size = 4 } },
  }
)
local users, notes, authentication = app:service "users", app:service "notes", app:service "authentication"
users:hooks {
  before = { create = auth.hash_password "password", patch = auth.hash_password "password" },
  after = auth.protect "password",
}
notes:hooks { before = { auth.authenticate "jwt", auth.restrict_to_owner() } }
users:create { _id = 1, email = "ada", password = "right" }
notes:create { { _id = 1, userId = 1 }, { _id = 2, userId = 2 } }

local function log_in(password)
  return authentication:create({ strategy = "local", email = "ada", password = password }, { provider = "rest" })
end

check("hashing a password", "60", function() return #users:patch(1, { password = "right" }).password end)
check("a login", '"ada"', function() return log_in("right").user.email end)
check("a wrong password", "401", function()
  local _, problem = pcall(log_in, "wrong")
  return problem.reason == "wrong password" and problem.code or error(problem, 0)
end)

local credentials = { strategy = "jwt", accessToken = log_in("right").accessToken }
check(
  "a call with a token",
  '[{"_id":1,"userId":1}]',
  function() return notes:find { provider = "rest", authentication = credentials } end
)

local function new_api()
  local function user_of(note, _, content)
    content.users = content.users
      or batch_loader(function(ids)
        local found = {}
        for index, id in ipairs(ids) do
          found[index] = { email = "user " .. id }
        end
        return found
      end)
    return content.users:load(note.userId)
  end
  local own = plumage.app()
  own:use(
    "graphql",
    graphql.service {
      schemas = "type User { email: String } type Note { user: User } type Query { notes(limit: Int): [Note!] }",
      resolvers = {
        Query = { notes = function(_, args) return notes:find { query = { ["$limit"] = args.limit } } end },
        Note = { user = user_of },
      },
    }
  )
  return own:service "graphql"
end

local QUERY = { query = "query($n: Int) { notes(limit: $n) { user { email } } }", variables = { n = 2 } }
local ANSWER = '{"notes":[{"user":{"email":"user 1"}},{"user":{"email":"user 2"}}]}'
-- Building the schema takes thousands of allocations, so every seventh fails.
check("a first GraphQL query", ANSWER, with_logged_cause(function() return new_api():find { query = QUERY } end), 7)
local api = new_api()
check("a GraphQL query", ANSWER, with_logged_cause(function() return api:find { query = QUERY } end))

local told
app:publish(function() return app:channel("a", "b") end)
app:on("publish", function(_, channel) told = channel.length end)
starving.each("channels", function(starved)
  local connection = {}
  local ok, problem = starved(function()
    app:channel("a"):join(connection)
    app:channel("b"):join(connection)
    notes:patch(1, { userId = 1 })
    app:channel("a"):leave(connection)
  end)
  assert(ok or starving.is_about_memory(problem), problem)
  app:channel("b"):join(connection)
  told = nil
  notes:patch(1, { userId = 1 })
  assert(told == 1, "the event did not go to one connection")
  app:emit("disconnect", connection)
  assert(#app.channels == 0 and app:channel("a", "b").length == 0, "a channel kept the connection")
  return not ok
end)
