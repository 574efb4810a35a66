-- Notes, of which each user sees and changes only their own. Copy this file to add a service.
local auth = require "plumage.auth"
local hooks = require "plumage.hooks"
local plumage = require "plumage"
local schema = require "plumage.schema"
local Type = schema.Type

-- What a client may write. The hooks add `userId` and `createdAt`.
local Note = Type.object({
  text = Type.string { minLength = 1, maxLength = 10000 },
  done = Type.optional(Type.boolean()),
}, { additionalProperties = false })

-- What a client may filter and sort by.
local Query = schema.query_syntax(Type.object {
  text = Type.string(),
  done = Type.boolean(),
  createdAt = Type.date(),
})

return function(app)
  local limit = app:get("limits").calls
  local notes = plumage.service { model = app:get("db"):collection "notes", paginate = app:get "paginate" }
  app:use("notes", notes, { methods = { "find", "get", "create", "patch", "remove" } })

  app:service("notes"):hooks {
    before = {
      all = {
        hooks.rate_limit { max = limit.max, window = limit.window },
        auth.authenticate "jwt",
        schema.hooks.validate_query(Query),
        schema.hooks.validate_data(Note),
        auth.restrict_to_owner(),
      },
      create = hooks.set_now "createdAt",
    },
  }
end
