-- A small service for the adapter's specs.
local plumage = require "plumage"

-- Returns the service, whose records have the _ids 1 to 5 unless `empty` is set, and its database.
return function(store, options, empty)
  local db = store.open()
  options = options or {}
  options.model = db:collection "people"
  if not empty then
    options.model:insert_many {
      { _id = 1, name = "Ada", age = 36, tags = { "maths", "poetry" }, home = { city = "London" } },
      { _id = 2, name = "bo", age = 20, tags = plumage.array {}, home = plumage.null },
      { _id = 3, name = "Cy", age = 20, tags = { "maths" } },
      { _id = 4, name = "di", age = 51.5, home = { city = "Oslo" } },
      { _id = 5, name = "Ed", age = "unknown" },
    }
  end
  return plumage.app():use("people", plumage.service(options)):service "people", db
end
