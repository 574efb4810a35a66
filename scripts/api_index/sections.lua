-- The public modules and objects, in the order of the index.
local auth = require "plumage.auth"
local batch_loader = require "plumage.batch_loader"
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local schema = require "plumage.schema"

---@class scripts.Section
---@field title string
---@field prefix string What stands before each name. An object has a colon, and lists only documented methods.
---@field value any The module, or an instance.
---@field callable? string For a module that can be called, the file that says how.
---@field pages string[] The pages of the manual that describe it.
---@field declarations? string[] Files under lua/plumage/ that declare its functions with `@field` or `@type`.

---@return scripts.Section
local function section(title, prefix, value, pages, declarations)
  return { title = title, prefix = prefix, value = value, pages = pages, declarations = declarations }
end

---@return scripts.Section
local function module(name, pages, declarations)
  return section("`plumage." .. name .. "`", name .. ".", require("plumage." .. name), pages, declarations)
end

---@param entry scripts.Section
---@return scripts.Section
local function callable(entry)
  entry.callable = entry.prefix:sub(1, -2)
  return entry
end

local db = plumage.open ":memory:"
local app = http(plumage.app()):configure(realtime.channels()):use("notes", plumage.service())
local server = http():listen()
server:close()
local strategies = { auth.jwt_strategy(), auth.local_strategy() }
local oauth_strategy = auth.oauth_strategy { name = "any", key = "any", issuer = "https://example.org" }
local authentication = auth.service { secret = ("x"):rep(32), entity = false, strategies = strategies }

return {
  section(
    "`plumage`",
    "plumage.",
    plumage,
    { "application", "services", "databases", "values", "tasks", "deploying" },
    { "meta/core" }
  ),
  section("An app", "app:", app, { "application", "http", "http-reference", "realtime" }, { "http/router" }),
  section(
    "A service of an app",
    "service:",
    app:service "notes",
    { "application", "services", "realtime" },
    { "service/register" }
  ),
  section("A database", "db:", db, { "databases" }),
  section("A collection", "collection:", db:collection "notes", { "databases" }),
  section("A cursor", "cursor:", db:collection("notes"):find(), { "databases" }),
  section("A session", "session:", db:start_session(), { "databases" }),
  section("A task", "task:", plumage.spawn(function() end), { "tasks" }),
  module("errors", { "application" }, { "errors" }),
  section("An error", "err:", require("plumage.errors").NotFound(), { "application" }),
  section("`plumage.configuration`", "", { configuration = require "plumage.configuration" }, { "application" }),
  module("json", { "values" }),
  module("bson", { "values" }),
  module("hooks", { "hooks" }),
  callable(module("batch_loader", { "batch-loading" })),
  section("A loader", "loader:", batch_loader(function() end), { "batch-loading" }),
  section("`plumage.cache`", "", { cache = require "plumage.cache" }, { "batch-loading" }),
  section("A cache", "cache:", require "plumage.cache"(), { "batch-loading" }),
  module("schema", { "schema", "resolvers" }),
  section("`schema.Type`", "Type.", schema.Type, { "schema" }, { "schema/types" }),
  section("`schema.hooks`", "schema.hooks.", schema.hooks, { "schema", "resolvers" }),
  section("A resolver", "resolver:", schema.resolve {}, { "resolvers" }),
  module("auth", { "authentication", "accounts", "oauth" }),
  section("An authentication service", "authentication:", authentication, { "authentication" }),
  section("The token strategy", "jwt_strategy:", strategies[1], { "authentication" }),
  section("The password strategy", "local_strategy:", strategies[2], { "authentication" }),
  section("The OAuth strategy", "oauth_strategy:", oauth_strategy, { "oauth" }),
  module("client", { "client" }),
  callable(module("http", { "http", "deploying", "authentication", "oauth" }, { "http" })),
  section("A router", "router:", http.router(), { "http", "http-reference" }, { "http/router" }),
  section(
    "A request",
    "req:",
    setmetatable({}, require("plumage.http.request").metatable),
    { "http", "http-reference" },
    { "http/request" }
  ),
  section("A response", "res:", require "plumage.http.response", { "http", "http-reference" }, { "http/response" }),
  section("A server", "server:", server, { "http" }),
  section("`plumage.nginx`", "nginx.", { serve = print }, { "openresty" }, { "nginx" }), -- it loads only under nginx
  module("querystring", { "http" }),
  module("realtime", { "realtime" }),
  section("A channel", "channel:", app:channel "all", { "realtime" }),
  module("graphql", { "graphql" }),
}
