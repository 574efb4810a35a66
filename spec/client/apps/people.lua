-- The remote services of service_spec.lua.
local errors = require "plumage.errors"
local http = require "plumage.http"
local json = require "plumage.json"
local plumage = require "plumage"

local app = http(plumage.app()):configure(http.rest())

-- A URL has only text, and Feathers' tests look for ages as numbers, and for true.
local function convert(query, is_age)
  for key, value in pairs(query) do
    if type(value) == "table" then
      convert(value, is_age or key == "age")
    elseif is_age or key == "age" then
      query[key] = tonumber(value)
    elseif value == "true" then
      query[key] = true
    end
  end
end

local people = plumage.service()

-- The tests change options and params that no client can set, so the bridge sends those in a header.
app:use("people", function(req, _, next)
  local test = json.decode(req.headers["x-test"])
  people.options.multi, people.options.paginate = test.options.multi, test.options.paginate
  req.feathers.paginate, req.feathers.adapter = test.paginate, test.adapter
  convert(req.query)
  next()
end, people)

app:use("rooms/:room/echo", {
  get = function(_, id, params)
    return { id = id, query = params.query, route = params.route, headers = params.headers }
  end,
  create = function() end,
  shout = function(_, data) return { text = data.text:upper() } end,
  remove = function() error(errors.Unprocessable("No", { errors = { name = "Too short" }, limit = 3 })) end,
}, { methods = { "get", "create", "shout", "remove" } })

return app
