local graphql = require "plumage.graphql"
local json = require "plumage.json"
local plumage = require "plumage"

local function ask(sdl, resolvers, query)
  local app = plumage.app()
  app:use("graphql", graphql.service { schemas = sdl, resolvers = resolvers })
  local service = app:service "graphql"
  local ok, answer = pcall(service.create, service, { query = query })
  return ok and json.encode(answer) or answer.message
end

describe("the scalars of a GraphQL result", function()
  -- stylua: ignore
  local SAMPLES = {
    "", "text", "12", true, false, 0, -7, 3.0, 2.5, 2147483647, 2147483648, -2147483648, -2147483649, 1e300,
    math.huge, 0 / 0, plumage.null, plumage.object_id(), plumage.date(5), {}, print,
  }

  for _, name in ipairs { "Boolean", "Float", "Int", "String" } do
    for _, wanted in ipairs { name, name .. "!" } do
      it("are the same from a plain record as from one with a metatable: " .. wanted, function()
        local sdl = ("type Query { it: It } type It { before: Int, value: %s, after: String }"):format(wanted)
        local function answer(record)
          return ask(sdl, { Query = { it = function() return record end } }, "{ it { before alias: value after } }")
        end
        for index = 1, #SAMPLES + 1 do
          local record = { before = 1, value = SAMPLES[index], after = "z" }
          assert.equal(answer(setmetatable({}, { __index = record })), answer(record), tostring(record.value))
        end
      end)
    end
  end

  it("are converted where they must be, and keep their order", function()
    local resolvers = { Query = { it = function() return { a = 3.0, b = 4, c = false } end } }
    local sdl = "type Query { it: It } type It { a: Int!, b: String, c: Boolean!, d: Float }"
    assert.equal('{"it":{"d":null,"c":false,"b":"4","a":3}}', ask(sdl, resolvers, "{ it { d c b a } }"))
  end)
end)

describe("a GraphQL resolver", function()
  it("gets all its arguments, however it takes them", function()
    local function describe_call(_, args, content, ast)
      return ("%s %s %s"):format(tostring(args.n), type(content.cache), table.concat(ast.path, "."))
    end
    local fields = {
      named = describe_call,
      defaulted = describe_call,
      varargs = function(...) return describe_call(...) end,
      callable = setmetatable({}, { __call = function(_, ...) return describe_call(...) end }),
    }
    local resolvers = { Query = { it = function() return { {} } end }, It = fields }
    local sdl = [[
      type Query { it: [It] }
      type It { named(n: Int): String, defaulted(n: Int = 2): String, varargs: String, callable: String }]]
    assert.same({
      named = "nil table it.0.named",
      defaulted = "2 table it.0.defaulted",
      varargs = "nil table it.0.varargs",
      callable = "nil table it.0.callable",
    }, json.decode(ask(sdl, resolvers, "{ it { named defaulted varargs callable } }")).it[1])
  end)
end)
