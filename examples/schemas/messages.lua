-- Messages, each joined to its author. One query fetches the authors of a whole page.
local batch_loader = require "plumage.batch_loader"
local plumage = require "plumage"
local schema = require "plumage.schema"

local Type, hooks = schema.Type, schema.hooks

local Message = Type.object({
  _id = Type.object_id(),
  text = Type.string { minLength = 1, maxLength = 400 },
  userId = Type.object_id(),
  createdAt = Type.date(),
  user = Type.object {},
}, { additionalProperties = false })

local function users_loader(app)
  return batch_loader(function(ids)
    local found = app:service("users"):find { query = { _id = { ["$in"] = ids } }, paginate = false }
    local by_id, users = {}, {}
    for _, user in ipairs(found) do
      by_id[tostring(user._id)] = user
    end
    for index, id in ipairs(ids) do
      users[index] = by_id[tostring(id)] or plumage.null
    end
    return users
  end)
end

local on_create = schema.resolve {
  createdAt = function() return plumage.date() end,
}

-- The author's address stays hidden here too, because the users service has marked the record.
local result = schema.resolve {
  user = schema.virtual(function(message, context)
    context.users = context.users or users_loader(context.app)
    return context.users:load(message.userId)
  end),
}

return function(app)
  local service = plumage.service { model = app:get("db"):collection "messages", paginate = { default = 10, max = 50 } }
  app:use("messages", service, { methods = { "find", "get", "create" } })
  app:service("messages"):hooks {
    around = { all = hooks.resolve_result(result) },
    before = {
      all = hooks.validate_query(schema.query_syntax(Message)),
      create = { hooks.validate_data(Type.pick(Message, { "text", "userId" })), hooks.resolve_data(on_create) },
    },
  }
end
