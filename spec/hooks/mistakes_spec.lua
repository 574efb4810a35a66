local batch_loader = require "plumage.batch_loader"
local cache = require "plumage.cache"
local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local origin = require "plumage.errors.origin"
local schema = require "plumage.schema"
local support = require "spec.support.hooks"

describe("a mistake with hooks", function()
  local function run(registered) return support.echo(registered):create { a = 1 } end
  local function loader()
    return batch_loader(function() return {} end)
  end
  local function walk(_, walker) walker.remove() end

  for text, slip in pairs {
    ["cannot be used as an around hook"] = function() run { around = hooks.discard "a" } end,
    ["can only be used on patch"] = function() run { before = hooks.prevent_changes(true, "a") } end,
    ["must be an around hook"] = function() run { before = schema.hooks.resolve_result(schema.resolve {}) } end,
    ["one result for each"] = function() loader():load(1) end,
    ["did you mean 'loader_factory'"] = function() batch_loader.loaderFactory() end,
    ["loader:prime"] = function() loader().prime(1, 2) end,
    ["cache:get"] = function() cache().get(1) end,
    ["resolver:resolve"] = function() schema.resolve({}).resolve {} end,
    ["walker:remove"] = function() run { before = hooks.traverse(walk) } end,
  } do
    it("says '" .. text .. "' and where, but not to a client", function()
      local _, err = pcall(slip)
      assert.matches(text, err.message, nil, true)
      assert.matches("mistakes_spec.lua:%d+", (origin.describe(err)))
      assert.equal("Internal server error", origin.for_client(err).message)
    end)
  end

  it("cannot let a client say that it is authenticated", function()
    local hook, seen
    local logged = expect.log_of(
      function() hook = hooks.params_from_client("authenticated", "provider", "language") end
    )
    assert.matches("never takes 'authenticated'", logged)
    local sent = { authenticated = true, provider = false, language = "de" }
    local function note(context) seen = context.params end
    support.echo({ before = { hook, note } }):find { provider = "rest", query = { ["$client"] = sent } }
    assert.same({ provider = "rest", language = "de", query = {} }, seen)
  end)
end)
