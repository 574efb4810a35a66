-- Users: validated data, typed queries, a computed name, an address that only its owner sees, and a hidden PIN.
local plumage = require "plumage"
local schema = require "plumage.schema"

local Type, hooks = schema.Type, schema.hooks

local User = Type.object({
  _id = Type.object_id(),
  name = Type.string { minLength = 1 },
  email = Type.string { format = "email" },
  age = Type.integer { minimum = 0, maximum = 150 },
  pin = Type.optional(Type.string { minLength = 4, maxLength = 8 }),
  zip = Type.optional(Type.string()),
  active = Type.boolean { default = true },
  orgId = Type.optional(Type.object_id()),
  since = Type.date(),
  label = Type.string(),
}, { additionalProperties = false })

local UserData = Type.omit(User, { "_id", "since", "label" })

-- Whoever can filter on a field can work out its value, so the address is left out. `schema.hidden` guards the PIN.
local UserQuery = schema.query_syntax(Type.omit(User, { "email" }), {
  name = { ["$regex"] = Type.string { maxLength = 100 } },
})

local on_create = schema.resolve {
  since = function() return plumage.date() end,
}

local on_write = schema.resolve {
  email = function(email) return email and email:lower() end,
}

local result = schema.resolve {
  label = schema.virtual(function(user) return ("%s (%s)"):format(user.name, user.age) end),
}

local external = schema.resolve {
  pin = schema.hidden,
  email = function(email, user, context)
    local viewer = context.params.user
    if viewer and viewer._id == user._id then return email end
  end,
}

return function(app)
  local service = plumage.service { model = app:get("db"):collection "users", paginate = { default = 10, max = 50 } }
  app:use("users", service, { methods = { "find", "get", "create", "patch" } })
  app:service("users"):hooks {
    around = { all = { hooks.resolve_external(external), hooks.resolve_result(result) } },
    before = {
      all = { hooks.validate_query(UserQuery), hooks.validate_data(UserData, { use_defaults = true }) },
      create = hooks.resolve_data(on_create, on_write),
      patch = hooks.resolve_data(on_write),
    },
  }
end
