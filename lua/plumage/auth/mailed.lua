-- What verifying an address and resetting a password share: a service whose `create` has a token sent to a user's
-- address, and whose `patch` spends that token on a change to the user.
local Queue = require "plumage.auth.mailed.queue"
local Transaction = require "plumage.database.transaction"
local bad_request = require "plumage.errors.bad_request"
local descriptions = require "plumage.service.descriptions"
local errors = require "plumage.errors"
local expiring = require "plumage.database.expiring"
local ids = require "plumage.auth.ids"
local lookup = require "plumage.auth.lookup"
local misuse = require "plumage.auth.misuse"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local patch = require "plumage.auth.mailed.patch"
local paths = require "plumage.records.paths"
local place = require "plumage.errors.place"
local registrations = require "plumage.service.registrations"
local spans = require "plumage.spans"
local stored_users = require "plumage.auth.stored_users"
local task = require "plumage.task"
local tokens = require "plumage.auth.tokens"
local user_names = require "plumage.auth.user_names"
local values = require "plumage.values"

---@class plumage.MailedOptions
---@field model plumage.Collection Keeps the hashes of the tokens.
---@field send fun(user: table, token: string)
---@field expires_in? number|string
---@field address_field? string In the user, and in a request for a token: "email" by default.
---@field authentication? string The path of the authentication service, if the app has several.

---@class plumage.MailedPurpose
---@field name string The function that makes the service.
---@field options table<string, string> Those that it adds.
---@field expires_in string
---@field is_due? fun(user: table): boolean Whether the user is to get a token.
---@field depends_on? fun(authentication: plumage.AuthService): string A field whose change voids a token.

---@class plumage.Mailed
---@field address plumage.Path
---@field package field string The same, as a name.
---@field package where string?
---@field package purpose plumage.MailedPurpose
---@field package settings plumage.MailedOptions
---@field package seconds number
---@field package queue plumage.MailQueue
local Mailed = {}
Mailed.__index = Mailed

local OPTIONS = {
  model = "table",
  send = "function",
  expires_in = "number|string",
  address_field = "string",
  authentication = "string",
}

local BAD_TOKEN = "The token is wrong, has been used or has expired"

---@param purpose plumage.MailedPurpose
---@param settings plumage.MailedOptions
---@return plumage.Mailed
function Mailed.new(purpose, settings)
  local known = values.shallow_copy(OPTIONS)
  for name, types in pairs(purpose.options) do
    known[name] = types
  end
  settings = options.check(purpose.name, settings, known)
  expiring.check_model(purpose.name, settings.model)
  if not settings.send then options.fail("%s needs a function 'send', of the user and the token", purpose.name) end
  local field = settings.address_field or "email"
  return setmetatable({
    purpose = purpose,
    settings = settings,
    seconds = spans.lifetime(purpose.name .. " option 'expires_in'", settings.expires_in or purpose.expires_in),
    address = paths.parse(purpose.name, field),
    field = field,
    queue = Queue.new(),
    where = place.of_caller(),
  }, Mailed)
end

---@param service table
---@return plumage.AuthService
function Mailed:authentication(service)
  if not registrations.has(service) then misuse(self.where, "%s must be added to an app", self.purpose.name) end
  return lookup.required(registrations.of(service).app, self.settings.authentication, self.purpose.name, self.where)
end

---What a token is good for: this purpose, and these users, at this address.
---@param self plumage.Mailed
---@param authentication plumage.AuthService
---@param user table As it is stored.
---@return string
local function fingerprint(self, authentication, user)
  local field = self.purpose.depends_on and self.purpose.depends_on(authentication)
  local other = field and paths.get(user, paths.split(field))
  local parts = { self.purpose.name, authentication.configuration.service, paths.get(user, self.address) or "", other }
  return tokens.digest(values.key(parts))
end

---@param self plumage.Mailed
---@param authentication plumage.AuthService
---@param address string|number
local function send_token(self, authentication, address)
  local user = user_names.find(authentication, user_names.search_for(authentication, self.field), address, {})
  local id = user and user[lookup.user_id_field(authentication)]
  local stored = id and stored_users.get(authentication, id, {})
  if not (user and stored) or (self.purpose.is_due and not self.purpose.is_due(stored)) then return end
  -- The token goes to the address that was found, which must still be the one that it is tied to. A query also finds
  -- an address in a list, but one mailbox cannot vouch for the others.
  local found = paths.get(user, self.address)
  if type(found) == "table" or not values.equal(found, paths.get(stored, self.address)) then return end

  local model, token = self.settings.model, tokens.random()
  local key = ("%s %s %s"):format(self.purpose.name, authentication.configuration.service, ids.text(id))
  expiring.prepare(model, "hash")
  model:replace_one({ _id = key }, {
    hash = tokens.digest(token),
    userId = id,
    fingerprint = fingerprint(self, authentication, stored),
    expiresAt = expiring.after(self.seconds),
  }, { upsert = true })
  local handle = self.settings.send -- errors/place.lua looks for this name
  handle(user, token)
end

---Answers before it looks for the user, and the same whether or not there is one.
---@param self plumage.Mailed
---@param authentication plumage.AuthService
---@param data any
---@param params plumage.Params
local function request(self, authentication, data, params)
  local address, scope = values.is_object(data) and paths.get(data, self.address), task.scope()
  if not user_names.is_plausible(address) then bad_request("The data must have the user's '%s'", self.field) end
  local function work() send_token(self, authentication, address) end
  -- A plain script may never turn the loop, and has nobody to hide the time from.
  local is_script = not params.provider and not task.can_sleep(scope)
  Transaction.after_all(scope.transaction, is_script and work or function() self.queue:add(work) end)
end

---Patches the user that a token was sent to. The token is spent only if the app's before hooks let the data through.
---@param authentication plumage.AuthService
---@param token any
---@param data table
---@param complete fun(data: table, user: table) Changes the data after those hooks, or raises.
function Mailed:spend(authentication, token, data, complete)
  if type(token) ~= "string" then bad_request "The data must have the 'token'" end
  local model, users = self.settings.model, lookup.users(authentication)
  local filter = { hash = tokens.digest(token), expiresAt = expiring.not_yet() }
  local record = model:find_one(filter)
  local user = record and stored_users.get(authentication, record.userId, {})
  if not (record and user and record.fingerprint == fingerprint(self, authentication, user)) then
    return bad_request(BAD_TOKEN)
  end
  local ok, err = xpcall(patch.run, origin.trace, users, user[users.id] or record.userId, data, function(context)
    context.data, context.params = values.shallow_copy(context.data), values.shallow_copy(context.params)
    complete(context.data, user)
    -- The address may have changed while the hooks ran.
    context.params.query = values.shallow_copy(context.params.query or {})
    context.params.query[self.field] = paths.get(user, self.address)
    if model:delete_one(filter).deleted_count == 0 then bad_request(BAD_TOKEN) end
  end)
  if not ok then error(errors.is(err, "NotFound") and errors.BadRequest(BAD_TOKEN) or err, 0) end
end

---@param ... string
---@return plumage.DescribedSchema
local function object_of(...)
  local properties = {}
  for _, name in ipairs { ... } do
    properties[name] = { type = "string" }
  end
  return { schema = { type = "object", required = { ... }, properties = properties } }
end

---@param redeem fun(authentication: plumage.AuthService, data: table, params: plumage.Params)
---@param ... string The fields that `patch` takes.
---@return table service
function Mailed:service(redeem, ...)
  -- It lists its events as its own, and sends none: they would tell listening clients who asks.
  local service = { events = { "created", "patched" } }
  function service.create(registered, data, params)
    request(self, self:authentication(registered), data, params or {})
    return {}
  end
  function service.patch(registered, _, data, params)
    redeem(self:authentication(registered), values.is_object(data) and data or {}, params or {})
    return {}
  end
  -- These raise for a mistake in the settings, which would otherwise only be logged when a token is due.
  function service.setup(registered)
    local authentication = self:authentication(registered)
    lookup.user_id_field(authentication)
    if self.purpose.depends_on then self.purpose.depends_on(authentication) end
  end
  descriptions.attach(service, { method = "create", data = object_of(self.field) })
  return descriptions.attach(service, { method = "patch", takes_no_id = true, data = object_of(...) })
end

return Mailed
