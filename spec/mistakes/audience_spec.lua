-- Whose mistake it is decides who hears of it.
local client = require "spec.support.client"
local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local graphql = require "plumage.graphql"
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local sockets = require "spec.support.sockets"

local BARE = { name = "GeneralError", message = "Internal server error", code = 500, className = "general-error" }

describe("a programmer's mistake in a hook", function()
  local app, notes

  local MISTAKES = {
    { "BadRequest", 400, function() notes.find {} end },
    { "GeneralError", 500, function() app:service "note" end },
    { "BadRequest", 400, function() plumage.objectId() end },
    { "BadRequest", 400, function() notes:_create { run = print } end },
  }

  local function start(hook, error_options)
    app = http(plumage.app()):configure(http.rest()):configure(realtime.socketio())
    notes = app:use("notes", plumage.service()):service("notes"):hooks { before = { get = hook } }
    local function note() return notes:get(1) end
    app:use(
      "graphql",
      graphql.service { schemas = "type Query { note: JSON }", resolvers = { Query = { note = note } } }
    )
    app:use(http.error_handler(error_options))
    return client.new(app:listen().port)
  end

  after_each(function() app:teardown() end)

  for number, mistake in ipairs(MISTAKES) do
    local name, code, hook = mistake[1], mistake[2], mistake[3]
    local place = "audience_spec.lua:" .. debug.getinfo(hook, "S").linedefined .. ": "

    it("keeps its name and code for server code: " .. number, function()
      start(hook)
      local err = expect.raises(name, "", notes.get, notes, 1)
      assert.equal(code, err.code)
      assert.matches(place, tostring(err), 1, true)
    end)

    it("is logged, and hidden from every client: " .. number, function()
      local rest = start(hook)
      for _, ask in ipairs {
        function() assert.same(BARE, rest:get("/notes/1").json) end,
        function() assert.same(BARE, (sockets.connect(app):call("get", "notes", 1))) end,
        function() assert.equal(BARE.message, rest:get("/graphql?query={note}").json.errors[1].message) end,
      } do
        local log = expect.log_of(ask)
        assert.matches(place, log, 1, true)
        assert.matches("stack traceback", log, 1, true)
      end
    end)
  end

  it("reaches the logger of error_handler with its traceback", function()
    local texts = {}
    local function note(...) texts[#texts + 1] = select(select("#", ...), ...) end
    for _, logger in ipairs { note, { error = note } } do
      assert.same(BARE, start(MISTAKES[1][3], { logger = logger }):get("/notes/1").json)
      assert.matches("audience_spec.lua:%d+: BadRequest: Call it with a colon.*stack traceback", table.remove(texts))
      app:teardown()
    end
  end)

  it("is not what a client's own bad input is", function()
    local rest = start(function() end)
    local log = expect.log_of(function()
      local operation = "/graphql?query={note}&operationName[]=1"
      for _, path in ipairs { "/notes?a[$where]=1", "/notes?$skip=x", "/graphql?query={", operation } do
        assert.equal(400, rest:get(path).status, path)
      end
    end)
    assert.equal("", log)
  end)
end)

describe("a guard that was registered as an after hook", function()
  it("fails the call before the method changes anything", function()
    for _, hook in ipairs { require("plumage.auth").hash_password "password", require("plumage.hooks").required "a" } do
      local notes = plumage.app():use("notes", plumage.service()):service("notes"):hooks { after = { create = hook } }
      assert.matches("before", tostring(select(2, pcall(notes.create, notes, { password = "plain" }))))
      assert.same({}, notes:find())
    end
  end)
end)

describe("the log", function()
  it("keeps a message on one line", function()
    local forged = "a\nplumage error: b\r\27[2J\0\194\133\226\128\168é"
    local escaped = "a\\nplumage error: b\\r\\x1B[2J\\x00\\xC2\\x85\\xE2\\x80\\xA8é"
    for _, raised in ipairs { forged, errors.BadRequest(forged), { message = forged } } do
      local log = expect.log_of(function()
        plumage.spawn(function() error(raised, 0) end)
        plumage.run()
      end)
      assert.equal(escaped, log:match("[^\n]*"):sub(-#escaped))
    end
    assert.equal("warn: " .. escaped, expect.log_of(function() require("plumage.log").warn(forged) end))
  end)

  it("warns once for each place", function()
    local notes = plumage.app():use("notes", plumage.service()):service "notes"
    notes:hooks { around = function() end }
    assert.matches("neither called next", expect.log_of(function() notes:find() end))
    assert.equal("", expect.log_of(function() notes:find() end))
  end)
end)
