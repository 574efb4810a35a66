-- Prints the CPU time of the longest plumage.poll(0), as a game's frame would feel it, under three kinds of load.
local example = require "examples.graphql.app"
local json = require "plumage.json"
local plumage = require "plumage"

if _VERSION ~= "Lua 5.1" then collectgarbage "incremental" end -- as in a host program, unlike the lua command

local app = plumage.app()
example.use_services(app, plumage.open ":memory:", require "examples.graphql.data"(100))
local users = app:service "users"

local function longest_poll(count, body)
  for _ = 1, count do
    plumage.spawn(body)
  end
  local longest, pending = 0.0, true
  while pending do
    local started = os.clock()
    pending = plumage.poll(0)
    longest = math.max(longest, os.clock() - started)
  end
  return longest * 1000
end

print(json.encode {
  reading = longest_poll(20, function()
    for _ = 1, 2000 do
      users:get(1)
    end
  end),
  graphql = longest_poll(
    1,
    function()
      app
        :service("services")
        :create { query = "{ findUser { posts { author { posts { author { posts { _id } } } } } } }" }
    end
  ),
  ready = longest_poll(10000, function()
    plumage.sleep(0)
    users:get(1)
  end),
})
