-- An app over the countries and subdivisions of ISO 3166, as the iso-codes project publishes them.
local errors = require "plumage.errors"
local json = require "plumage.json"
local plumage = require "plumage"

local countries = {}

local function read_standard(part)
  local path = ("/usr/share/iso-codes/json/iso_%s.json"):format(part)
  local file = assert(io.open(path, "rb"))
  local text = file:read "*a"
  file:close()
  return json.decode(text)[part]
end

-- Before a subdivision is stored: "FR-75" belongs to "FR".
local function derive_country(context)
  for _, subdivision in ipairs(context.data[1] and context.data or { context.data }) do
    local country = type(subdivision) == "table" and tostring(subdivision.code):match "^(%u%u)%-%w+$"
    if not country then error(errors.BadRequest "A subdivision's code looks like FR-75") end
    subdivision.country = country
  end
end

-- After a country is read: one hook, one call to another service. $limit = 0 only counts.
local function count_subdivisions(context)
  local query = { country = context.result.alpha_2, ["$limit"] = 0 }
  context.result.subdivisions = context.app:service("subdivisions"):find({ query = query }).total
end

-- Adds the two services to an app.
function countries.services(db)
  return function(app)
    local paginate = { default = 5, max = 50 }
    app:use(
      "countries",
      plumage.service {
        model = db:collection "demo_countries",
        id = "alpha_2",
        paginate = paginate,
        multi = { "create" },
      }
    )
    app:use(
      "subdivisions",
      plumage.service {
        model = db:collection "demo_subdivisions",
        id = "code",
        paginate = paginate,
        multi = { "create", "patch" },
      }
    )
    app:service("subdivisions"):hooks { before = { create = derive_country } }
    app:service("countries"):hooks { after = { get = count_subdivisions } }
  end
end

-- Fills them afresh.
function countries.load(app)
  for path, part in pairs { countries = "3166-1", subdivisions = "3166-2" } do
    local service = app:service(path)
    service.model:drop()
    service.model:create_index({ [service.id] = 1 }, { unique = true })
    service:create(read_standard(part))
  end
  app:service("subdivisions").model:create_index(plumage.ordered("country", 1, "name", 1))
end

return countries
