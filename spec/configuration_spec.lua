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

  it("names the file and the place of an error", function()
    expect.raises("GeneralError", "default.json: there is no such file", load_app)
    system.write(folder .. "/default.json", '{\n  "port": 3030,\n}')
    expect.raises("GeneralError", "default.json: Invalid JSON at position 18 (line 3, column 1)", load_app)
    system.write(folder .. "/default.json", "[1]")
    expect.raises("GeneralError", "must hold a JSON object", load_app)
  end)
end)
