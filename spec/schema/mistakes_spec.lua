local expect = require "spec.support.expect"
local origin = require "plumage.errors.origin"
local plumage = require "plumage"
local schema = require "plumage.schema"

local Type = schema.Type

describe("a programmer's mistake names their line", function()
  local people = schema.validation { type = "object" }
  local function hooked(hook)
    plumage.app():use("people", plumage.service()):service("people"):hooks { before = { create = hook } }
  end
  for message, slip in pairs {
    ["did you mean 'minLength'"] = function() schema.compile { minLenght = 1 } end,
    ["did you mean 'string'"] = function() schema.hooks.validate_data { type = "strng" } end,
    ["has an error"] = function() schema.compile { pattern = "(" } end,
    ["nothing has the name"] = function() schema.compile { ["$ref"] = "user" } end,
    ["did you mean 'all_errors'"] = function() schema.hooks.validate_query({}, { allErrors = true }) end,
    ["The property 'name'"] = function() Type.object { name = Type.string } end,
    ["with a dot"] = function() Type:string() end,
    ["did you mean 'validate_create'"] = function() hooked(people.validate_craete()) end,
    ["validate_create must be called"] = function() hooked(people.validate_create) end,
    ["Type.object must be called"] = function() schema.hooks.validate_data(Type.object) end,
  } do
    it(message, function()
      local err = expect.raises("BadRequest", message, slip)
      assert.is_true(origin.is_unexpected(err))
      assert.matches("mistakes_spec.lua:%d+", origin.describe(err))
    end)
  end
end)

it("validate_data warns of a misspelt method, but not of a custom one", function()
  local app = plumage.app()
  app:use("notes", { create = function() return {} end, patch = function() return {} end, batch = function() end })
  local notes = app:service "notes"
  notes:hooks { before = { all = schema.hooks.validate_data { craete = {}, update = {}, batch = {} } } }
  local logged = expect.log_of(function()
    notes:create {}
    notes:patch(1, {})
  end)
  assert.matches("mistakes_spec.lua:%d+: .*'craete'; did you mean 'create'", logged)
  assert.is_nil(logged:find "batch")
end)
