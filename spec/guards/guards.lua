-- Every guard, as calls that it must stop. A new one is added here, and then meets every way in.
--
-- A call is Ada's, unless it is `anonymous` or names another `token` (see tokens.lua). It is `refused` with that code,
-- or else its answer `shows` this text.
-- No answer and no event may ever hold "SECRET".
local plumage = require "plumage"

local function find(path, query) return { method = "find", path = path, query = query } end
local function get(path, id) return { method = "get", path = path, id = id } end
local function create(path, data) return { method = "create", path = path, data = data } end
local function patch(path, data, id) return { method = "patch", path = path, id = id or 1, data = data } end
local function remove(path, id) return { method = "remove", path = path, id = id } end

local function by_transport(call)
  call.transport_only = true
  return call
end

local anything = { ["$ne"] = "" }
local profile = { sub = "ada", email = "ada@example.com", email_verified = true }
local own_profile =
  { strategy = "provider", profile = profile, oauth = { name = "provider", data = { profile = profile } } }
local any_user = { userId = { ["$ne"] = "nobody" } }
local from_k = { ["$elemMatch"] = { key = { ["$gte"] = "K" } } }

local function search(word) return { ["$text"] = { ["$search"] = word } } end

local guards = {
  { "no guard", find "open", shows = "visible", anonymous = true },
  { "authenticate, with a token", find "members", shows = "visible" },
  { "authenticate, with none", find "members", refused = 401, anonymous = true },
  { "authenticate for robots", find "orders", refused = 401 },
  { "authenticate for robots, on a write", remove("orders", 1), refused = 401 },
  { "authenticate by another service, with a strategy of the same name", find "salaries", refused = 401 },
  { "authenticate by another strategy of the same service", find "vault", refused = 401 },

  { "sessions, with a refreshed token", find "members", token = "refreshed", shows = "visible" },
  { "sessions, after a logout", find "members", token = "logged_out", refused = 401 },
  { "sessions, after a refresh token's reuse", find "members", token = "reused", refused = 401 },
  { "sessions, after a change of password", find "members", token = "old_password", refused = 401 },
  { "sessions, after revoke", find "members", token = "revoked", refused = 401 },
  { "sessions, with a refresh token for an access token", find "members", token = "refresh", refused = 401 },
  { "sessions, with a token that has none", find "members", token = "sessionless", refused = 401 },

  { "rate_limit, by address", find "limited", refused = 429 },
  { "rate_limit, on a write", remove("limited", 1), refused = 429 },
  { "rate_limit, after a failure", find "guessed", refused = 429 },

  { "verification, on the flag", patch("users", { verified = true }), refused = 400 },
  { "verification, on the flag in $set", patch("users", { ["$set"] = { verified = true } }), refused = 400 },
  { "verification, on the flag of a new user", create("users", { verified = true }), refused = 400 },
  { "verification, with an operator for a token", patch("verification", { token = anything }), refused = 400 },
  { "password_reset, for a stranger", create("password-reset", { email = "nobody@example.com" }), shows = "{}" },
  { "password_reset, with an operator for an address", create("password-reset", { email = anything }), refused = 400 },
  { "password_reset, with a wrong token", patch("password-reset", { token = "a", password = "mine" }), refused = 400 },

  { "OAuth, with the client's own profile", create("authentication", own_profile), refused = 401 },
  { "OAuth, on the provider's id", patch("users", { providerId = "eve" }), refused = 400 },
  {
    "OAuth, on the provider's id in $rename",
    patch("users", { ["$rename"] = { text = "providerId" } }),
    refused = 400,
  },
  { "OAuth, on the provider's id of a new user", create("users", { { providerId = "eve" } }), refused = 400 },

  { "restrict_to_owner, on a list", find "notes", shows = "visible" },
  { "restrict_to_owner, on a query for another's", find("notes", { ["$or"] = { { userId = 2 } } }), shows = "[]" },
  { "restrict_to_owner, on get", get("notes", 2), refused = 403 },
  { "restrict_to_owner, on a twin of the owner's id", get("notes", 3), refused = 403 },
  { "restrict_to_owner, on patch", patch("notes", { text = "mine" }, 2), refused = 403 },
  { "restrict_to_owner, on a change of owner", patch("notes", { userId = 2 }), refused = 403 },
  { "restrict_to_owner, on many", patch("notes", { seen = true }, plumage.null), shows = "visible" },

  { "disallow", find "internal", refused = 405 },
  { "the methods list", by_transport(find "listed"), refused = 405 },
  { "prevent_changes", patch("roles", { ["$unset"] = { role = "" } }), refused = 400 },
  { "set_slug, with the placeholder itself", by_transport(remove("users/:userId/posts", plumage.null)), refused = 400 },
  {
    "set_slug, with an operator for the placeholder",
    by_transport(find("users/:userId/posts", any_user)),
    refused = 400,
  },

  { "one id, one record", create("users", { _id = "2", email = "twin@example.com" }), refused = 409 },
  { "multi", create("open", { { n = 1 }, { n = 2 } }), refused = 405 },
  { "operators", find("open", { text = { ["$regex"] = "." } }), refused = 400 },
  { "update_operators", patch("open", { ["$unset"] = { text = "" } }), refused = 400 },
  { "no update by pipeline", patch("protected", { { ["$set"] = { text = "$secret" } } }), refused = 400 },
  { "operators, inside an update", patch("people", { ["$pull"] = { tags = { ["$regex"] = "." } } }), refused = 400 },

  { "validate_data, on a position", patch("people", { ["tags.1400000"] = "x" }), refused = 400 },
  { "validate_data, on $inc", patch("people", { ["$inc"] = { age = 200 } }), refused = 400 },
  { "validate_data, on $inc within bounds", patch("people", { ["$inc"] = { age = 1 } }), shows = "visible" },

  { "protect, on a password", find "users", shows = "ada@example.com" },
  { "protect, on a filter by a password", find("users", { password = { ["$gt"] = "" } }), refused = 400 },
  { "protect, on $elemMatch in $select", find("protected", { ["$select"] = { devices = from_k } }), refused = 400 },
  { "protect, on $elemMatch", find("protected", { devices = from_k }), refused = 400 },
  { "protect, on a text search of other fields", find("searched", search "visible"), shows = "visible" },
  { "protect, on a position", find("protected", { ["items.pin"] = "SECRET" }), refused = 400 },
}

-- The services that hide the field `secret`.
guards.HIDING = { "protected", "resolved", "dispatched", "discarded", "kept" }

-- As the manual says, a client may still filter by a field that these take from results.
local ALLOWS_FILTERS = { discarded = true, kept = true }

for _, path in ipairs(guards.HIDING) do
  guards[#guards + 1] = { path .. ", on a list", find(path), shows = "visible" }
  guards[#guards + 1] = { path .. ", on a write", patch(path, { seen = true }), shows = "visible" }
  for name, query in
    pairs(ALLOWS_FILTERS[path] and {} or {
      filter = { ["$or"] = { { secret = { ["$gt"] = "S" } } } },
      search = search "s",
      sort = { ["$sort"] = { secret = 1 } },
      expression = { ["$expr"] = { ["$eq"] = { "$secret", "S" } } },
    })
  do
    -- A join's query is written by the server, which may join by a field that it leaves out of a dispatch.
    local except = path == "dispatched" and "populate" or nil
    guards[#guards + 1] = { path .. ", on a " .. name, find(path, query), refused = 400, except = except }
  end
  guards[#guards + 1] = { path .. ", on $rename", patch(path, { ["$rename"] = { secret = "shown" } }), refused = 400 }
end

-- The service "ranked" pages by cursor, and its own hook sorts by the hidden field.
guards.PAGINATE = { default = 1, cursors = true, secret = ("c"):rep(32) }

local function ranked_records()
  return {
    { _id = 1, shelf = "top", text = "visible second", secret = "SECRET 2" },
    { _id = 2, shelf = "top", text = "visible first", secret = "SECRET 1" },
  }
end

-- The cursor after the first record, as a server with these options and this sort gives it.
local function cursor(paginate, sort)
  local model = plumage.open(":memory:"):collection "ranked"
  model:insert_many(ranked_records())
  return plumage.service({ model = model, paginate = paginate }):find({ query = { ["$sort"] = sort } }).next
end

guards[#guards + 1] = { "$after, on the first page of a hidden sort", find "ranked", shows = "visible first" }
guards[#guards + 1] = {
  "$after, on the next page of a hidden sort",
  find("ranked", { ["$after"] = cursor(guards.PAGINATE, { secret = 1 }) }),
  shows = "visible second",
  except = "populate", -- it reads no pages
}
for name, after in pairs {
  ["made by the client's own Plumage, to test a value"] = cursor({ default = 1, cursors = true }, { secret = 1 }),
  ["from a sort by a visible field"] = cursor(guards.PAGINATE, { text = 1 }),
  ["that is a condition"] = { secret = { ["$gt"] = "S" } },
  ["that is an operator"] = { ["$gt"] = "S" },
} do
  guards[#guards + 1] = { "$after, with a cursor " .. name, find("ranked", { ["$after"] = after }), refused = 400 }
end

-- The field of each text index, by collection.
guards.TEXT_INDEXES = { searched = "text", protected = "devices.key", resolved = "$**" }
for _, path in ipairs(guards.HIDING) do
  guards.TEXT_INDEXES[path] = guards.TEXT_INDEXES[path] or "secret"
end

-- What the database holds, by collection.
function guards.records(ada_hash)
  local function one(fields)
    fields._id, fields.shelf, fields.text = fields._id or 1, "top", fields.text or "visible"
    return fields
  end
  local records = {
    users = {
      one { email = "ada@example.com", password = ada_hash },
      one { _id = "1" },
      one { _id = 2 },
      one { _id = 3, email = "bob@example.com" },
    },
    notes = {
      one { userId = 1 },
      one { _id = 2, userId = 2, text = "SECRET" },
      one { _id = 3, userId = "1", text = "SECRET" },
    },
    roles = { one { role = "guest" } },
    people = { one { age = 36, tags = { "a" } } },
    protected = { one { secret = "SECRET", devices = { { key = "SECRET" } }, items = { { pin = "SECRET" } } } },
    searched = { one { secret = "SECRET" } },
    ranked = ranked_records(),
    open = { one {} },
    members = { one {} },
  }
  for _, name in ipairs(guards.HIDING) do
    records[name] = records[name] or { one { secret = "SECRET" } }
  end
  for _, name in ipairs {
    "orders",
    "salaries",
    "vault",
    "internal",
    "limited",
    "guessed",
    "listed",
    "users__userId_posts",
  } do
    records[name] = { one { text = "SECRET" } }
  end
  return records
end

return guards
