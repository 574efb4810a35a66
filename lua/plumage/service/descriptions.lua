-- What hooks, middleware, services and strategies say about themselves, for `http.openapi`. No call reads it.
local values = require "plumage.values"

local descriptions = {}

---@class plumage.DescribedSchema
---@field schema plumage.JsonSchema In draft 7.
---@field schemas? table What its `$ref`s may name.
---@field use_defaults? boolean|string
---@field convert? boolean

---What something does in a client's call over REST. It is plain data: if it led back to what it describes, as a
---function might, LuaJIT would never collect either.
---@class plumage.Description
---@field method? string The only method that this is about.
---@field data? plumage.DescribedSchema What the data must match; in an after hook, each record of the result.
---@field query? plumage.DescribedSchema
---@field result? plumage.DescribedSchema The whole result.
---@field login? plumage.AccessSettings
---@field app? plumage.App Where `login` is checked, if not in the service's own app.
---@field errors? integer[] The statuses that it may fail with.
---@field refuses? boolean Every call fails.
---@field refuses_many? boolean
---@field takes_no_id? boolean The method is called with a null id, and is about no record.
---@field requires? plumage.Path[]
---@field forbids? plumage.Path[] Fields that the data may not have.
---@field hides? plumage.Path[]
---@field removes? plumage.Path[] From the data, or in an after hook from the result.
---@field keeps? plumage.Path[] All other fields are removed.
---@field sets? string[] Fields that the server fills in, in the data, or in an after hook in the result.
---@field computes? string[] Fields of the result that may become anything.
---@field holds? boolean The answer of a predicate, if it is always the same.
---@field may_skip? boolean The hooks after it may not run.
---@field is_conditional? boolean It applies to some calls only.

---@type table<any, plumage.Description[]>
local by_subject = setmetatable({}, { __mode = "k" })

---@param subject any
---@return plumage.Description[]
function descriptions.of(subject) return by_subject[subject] or {} end

---@generic Subject
---@param subject Subject
---@param description plumage.Description
---@return Subject
function descriptions.attach(subject, description)
  local attached = descriptions.of(subject)
  attached[#attached + 1] = description
  by_subject[subject] = attached
  return subject
end

---Attaches the descriptions of `hooks` to the hook that runs them.
---@generic Hook
---@param wrapper Hook
---@param hooks any[]
---@param changes? plumage.Description Fields to set in each.
---@return Hook
function descriptions.inherit(wrapper, hooks, changes)
  for _, hook in ipairs(hooks) do
    for _, description in ipairs(descriptions.of(hook)) do
      local copy = values.shallow_copy(description)
      for name, value in pairs(changes or {}) do
        copy[name] = value
      end
      descriptions.attach(wrapper, copy)
    end
  end
  return wrapper
end

---The schema behind a validator, if `schema.compile` made it.
---@param validator any
---@return plumage.DescribedSchema?
function descriptions.schema_of(validator) return (descriptions.of(validator)[1] or {}).data end

---A predicate's answer in every client's call over REST, or nil if that varies.
---@param predicate any
---@return boolean?
function descriptions.answer_of(predicate)
  if type(predicate) == "boolean" then return predicate end
  return (descriptions.of(predicate)[1] or {}).holds
end

return descriptions
