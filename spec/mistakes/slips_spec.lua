-- Ordinary slips, each in a script of its own. What the script prints must say what is wrong, and on which line.
local system = require "spec.support.system"

local PRELUDE = table.concat({
  'local plumage, auth, errors = require "plumage", require "plumage.auth", require "plumage.errors"',
  'local hooks, http, schema = require "plumage.hooks", require "plumage.http", require "plumage.schema"',
  'local db, app, Type, f = plumage.open ":memory:", http(plumage.app()), schema.Type, function() end',
  'local notes = app:use("notes", plumage.service { model = db:collection "notes" }):service "notes"',
  'local function get(server, path) require("spec.support.client").new(server.port):get(path) app:teardown() end',
  "local function rest() app:configure(http.rest()) end",
}, "\n") .. "\n"

-- The slip is on the first line of each, which is the script's seventh, unless it names a `line`.
-- These end the script.
local ERRORS = {
  { "notes:hooks { before = { craete = f } }", "Unknown method 'craete'; did you mean 'create'?" },
  { "notes:hooks { befor = { create = f } }", "did you mean 'before'?" },
  { 'notes:hooks { before = { hooks.set_now "at", auth.authenticat } }', "did you mean 'authenticate'?" },
  { "notes:hooks { before = { hooks.fastJoin {} } }", "did you mean 'fast_join'?" },
  { "notes:hooks { before = { f, undefined, f } }", "must be a function, not nil" },
  { "notes:hooks { before = auth.restrict_to_owner }", "auth.restrict_to_owner must be called" },
  { "notes:hooks { before = { remove = hooks.disallow } }", "hooks.disallow must be called" },
  { "notes:hooks { before = hooks.iff(true, hooks.disable_multi_item_change) }", "must be called" },
  { "notes:hooks { before = hooks.iff(hooks.is_provider, f) }", "hooks.is_provider must be called" },
  { "app:hooks { before = schema.hooks.validate_data }", "schema.hooks.validate_data must be called" },
  { "notes:hooks { before = schema.validation({}).validate_create }", "validate_create must be called" },
  { "app:configure(plumage.configuration())", 'a module of its own: require "plumage.configuration"' },
  { "app:use(http.json)", "http.json must be called" },
  { 'app:get("/me", http.authenticate, f)', "http.authenticate must be called" },
  { "app:configure(http.rest)", "http.rest must be called" },
  { 'app:configure(require("plumage.realtime").socketio)', "realtime.socketio must be called" },
  { 'app:use("users", plumage.service)', "plumage.service must be called" },
  { "plumage.service { model = db.notes }", "notes" },
  { "plumage.service { Model = db:collection 'x' }", "did you mean 'model'?" },
  { "plumage.service { paginate = { default = '10' } }", "convert '10' with tonumber" },
  { "plumage.service { paginate = { cursors = true } }", "needs a page size in paginate.default" },
  { "plumage.objectId()", "did you mean 'object_id'?" },
  { "error(errors.Forbiden 'No')", "did you mean 'Forbidden'?" },
  { "Type.strng()", "did you mean 'string'?" },
  { "schema.hooks.validateData {}", "did you mean 'validate_data'?" },
  { "http.static 'public'", "Unknown member of http 'static'" },
  { 'require("plumage.json").stringify {}', "Unknown member of json 'stringify'" },
  { 'require("plumage.bson").encod {}', "did you mean 'encode'?" },
  { 'require("plumage.querystring").pars ""', "did you mean 'parse'?" },
  { 'require("plumage.realtime").socket_io()', "did you mean 'socketio'?" },
  { 'require("plumage.graphql").servce {}', "did you mean 'service'?" },
  { 'require("plumage.batch_loader").loaderFactory()', "did you mean 'loader_factory'?" },
  { 'app.use("users", plumage.service())', "Call it with a colon: app:use(...)" },
  { 'app.service "notes"', "Call it with a colon: app:service(...)" },
  { "app.listen(0)", "Call it with a colon: app:listen(...)" },
  { 'db.collection "x"', "Call it with a colon: db:collection(...)" },
  { 'db:collection("x").find_one {}', "Call it with a colon" },
  { "notes.find {}", "Call it with a colon: service:find(...)" },
  { "notes.hooks { before = f }", "Call it with a colon: service:hooks(...)" },
  { 'notes.on("created", f)', "Call it with a colon: service:on(...)" },
  { 'auth:authenticate "jwt"', "Call the functions of auth with a dot" },
  { 'app:service "note"', "Can not find service 'note'; did you mean 'notes'?" },
  { "notes:get(1)", "NotFound: No record found" },
  { "notes:create { run = print }", "data.run is a function" },
  { 'notes:find "text"', "The params of find must be a table" },
  { 'plumage.date "yesterday"', "BadRequest" },
  { "schema.compile { type = 'strng' }", "did you mean 'string'?" },
  { "app:listen 'http'", "port" },
  { 'notes:hooks { before = function() error(errors.Forbidden "No") end }\nnotes:find()', "Forbidden: No" },
  { "notes:hooks { before = function() return notes.find {} end }\nnotes:get(1)", "service:find(...)" },
  {
    "notes:hooks { before = schema.hooks.validate_data(Type.object { n = Type.integer() }) }:create { n = 0.5 }",
    "validation failed: /n must be integer",
  },
}

-- These are logged, and the script goes on.
local LOGGED = {
  { "plumage.spawn(function() notes:get(1) end)\nplumage.run()", "NotFound: No record found" },
  {
    'notes:hooks { before = function() app:service "note" end }\nrest() get(app:listen(), "/notes")',
    "'notes'?",
  },
  {
    'app:get("/", function(_, res) res.json {} end)\nrest() get(app:listen(), "/")',
    "Call it with a colon: res:json(...)",
  },
  { 'app:configure(http.rest()):use("/notes", function(_, _, next) next() end)\nget(app:listen(), "/notes")', "never" },
  { 'get(app:listen(), "/notes")', "No transport serves the services 'notes'", line = 3 },
  { 'notes:find { ["$limit"] = 1 }\nnotes:find()', "$limit" },
  { 'notes:find { ["$sort"] = { a = 1 } }', "$sort" },
  {
    "notes:hooks { before = function() return errors.Gone() end }\nassert(not pcall(notes.find, notes))",
    "error(...)",
  },
  { "notes:hooks { after = hooks.disallow() }\npcall(notes.find, notes)", "the method has already run" },
  { 'notes:hooks { before = hooks.set_slug "b" }\nnotes:find { provider = "rest", route = { a = "1" } }', "no ':b'" },
  { 'notes:hooks { before = hooks.disallow "externl" }', "did you mean 'external'?" },
  { 'hooks.is_provider "REST"', "did you mean 'rest'?" },
  { "notes:hooks { around = function() end }\nnotes:find()", "neither called next()" },
  { "notes:hooks { before = function() return f end }\nnotes:find()", "This hook returned a function" },
  { 'app:configure(require "plumage.configuration" { directory = ".", env = "prod" })', "there is no ./prod.json" },
}

describe("a slip says what and where:", function()
  local folder

  lazy_setup(function()
    folder = system.temporary_folder()
    system.write(folder .. "/default.json", "{}")
  end)
  lazy_teardown(function() system.remove(folder) end)

  for expected_status, slips in pairs { [0] = LOGGED, [1] = ERRORS } do
    for _, slip in ipairs(slips) do
      it((slip[1]:gsub("\n", " ")), function()
        system.write(folder .. "/app.lua", PRELUDE .. slip[1])
        local output, status = system.run(("cd %s && timeout 60 %s app.lua"):format(folder, system.lua))
        assert.equal(expected_status, status, output)
        local first_line = output:match "[^\n]*"
        assert.matches(slip[2], first_line, 1, true)
        assert.matches(("app.lua:%d: "):format(slip.line or 7), first_line, 1, true)
        assert.equal(expected_status == 0 and 1 or 0, select(2, ("\n" .. output):gsub("\nplumage %a+: ", "")), output)
      end)
    end
  end
end)
