local configuration = require "plumage.configuration"
local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local system = require "spec.support.system"

describe("plumage.configuration", function()
  local folder
  before_each(function() folder = system.temporary_folder() end)
  after_each(function() system.remove(folder) end)

  local function load_app(env) return plumage.app():configure(configuration { directory = folder, env = env }) end

  it("reads config/default.json, then the file that PLUMAGE_ENV names", function()
    system.check("mkdir " .. folder .. "/config")
    system.write(
      folder .. "/config/default.json",
      '{"port": 3030, "paginate": {"default": 10, "max": 50}, "hosts": ["a", "b"]}'
    )
    system.write(folder .. "/config/production.json", '{"paginate": {"max": 20}, "hosts": ["c"]}')
    local script = 'local app = require("plumage").app():configure(require "plumage.configuration"())'
      .. ' print(require("plumage.json").encode(app.settings))'
    local output =
      system.check(("cd %s && PLUMAGE_ENV=production %s -e %s"):format(folder, system.lua, system.quote(script)))
    assert.equal('{"hosts":["c"],"paginate":{"default":10,"max":20},"port":3030}\n', output)
  end)

  it("keeps empty lists and long integers, and reads a byte-order mark", function()
    system.write(folder .. "/default.json", '\239\187\191{"origins": ["a"], "name": "é"}')
    system.write(folder .. "/test.json", '{"origins": [], "serial": 9007199254740993}')
    assert.equal('{"name":"é","origins":[],"serial":9007199254740993}', json.encode(load_app("test").settings))
    local log = expect.log_of(function() assert.same({ "a" }, load_app("absent"):get "origins") end)
    assert.matches("The environment is 'absent', but there is no .*/absent.json", log)
  end)

  describe("with custom-environment-variables.json", function()
    local DEFAULTS = '{"port": 1, "rate": 1, "debug": true, "name": "a", "hosts": ["a"], "page": {"max": 5, "min": 1}}'

    local function run(mapping, variables)
      system.write(folder .. "/default.json", DEFAULTS)
      system.write(folder .. "/custom-environment-variables.json", json.encode(mapping))
      local script = 'local app = require("plumage").app():configure(require "plumage.configuration"{directory="."})'
        .. ' print(require("plumage.json").encode(app.settings))'
      return (system.run(("cd %s && %s %s -e %s"):format(folder, variables, system.lua, system.quote(script))))
    end

    it("gives each variable the type of the value that it replaces", function()
      local mapping = { port = "A", rate = "B", debug = "C", name = "D", hosts = "E", page = "F", new = { key = "D" } }
      assert.equal(
        '{"debug":false,"hosts":[],"name":"007","new":{"key":"007"},"page":{"max":9,"min":1},"port":8080,"rate":0.5}\n',
        run(mapping, [=[A=8080 B=0.5 C=false D=007 E=[] F='{"max":9}']=])
      )
    end)

    it("follows __format, overrides the environment's file, and skips what is unset or empty", function()
      system.write(folder .. "/live.json", '{"page": {"max": 6, "min": 2}}')
      local mapping = {
        port = { __name = "A", __format = "string" },
        list = { __name = "B", __format = "json" },
        page = { max = "A", min = "UNSET" },
        name = "C",
        absent = { key = "UNSET" },
      }
      assert.equal(
        '{"debug":true,"hosts":["a"],"list":[1],"name":"a","page":{"max":7,"min":2},"port":"7","rate":1}\n',
        run(mapping, "PLUMAGE_ENV=live A=7 B=[1] C=")
      )
    end)

    it("names a variable that does not fit, without its value", function()
      local types = { port = "a number", debug = "true or false", hosts = "a list", page = "an object" }
      for setting, wanted in pairs(types) do
        local output = run({ [setting] = "A" }, "A=0x51")
        assert.matches(("the variable A, for '%s', must be %s"):format(setting, wanted), output)
        assert.not_matches("0x51", output)
      end
      assert.matches("'page.max' must be the name of a variable", run({ page = { max = 5 } }, ""))
      assert.matches("did you mean 'json'", run({ port = { __name = "A", __format = "jsno" } }, ""))
    end)
  end)

  it("names the file and the place of an error", function()
    expect.raises("GeneralError", "default.json: there is no such file", load_app)
    system.write(folder .. "/default.json", '{\n  "port": 3030,\n}')
    expect.raises("GeneralError", "default.json: Invalid JSON at position 18 (line 3, column 1)", load_app)
    system.write(folder .. "/default.json", "[1]")
    expect.raises("GeneralError", "must hold a JSON object", load_app)
  end)
end)
