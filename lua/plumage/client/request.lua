-- client.request: one HTTP request, with the redirects that follow from it.
local bad_request = require "plumage.errors.bad_request"
local core = require "plumage.core"
local errors = require "plumage.errors"
local headers = require "plumage.client.headers"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local querystring = require "plumage.querystring"
local transfer = require "plumage.client.transfer"

---@class plumage.ClientRequest
---@field url string
---@field method? string By default GET, or POST if there is a body.
---@field headers? table<string, (string|number)?>
---@field json? any A value to send as JSON.
---@field form? table Fields to send as a form.
---@field body? string Bytes to send.
---@field timeout? number Seconds for the whole call: 30.
---@field max_size? integer The most bytes of the answer's body, once decompressed: 16 MiB.
---@field max_redirects? integer 10. With 0, a redirect is the answer.
---@field ca_file? string A PEM file of the authorities to trust, in place of the system's.

---@class plumage.ClientResponse
---@field status integer
---@field headers table<string, any> By names in lower case.
---@field body string
---@field json? any The body's value, if it is JSON and says so.

local OPTIONS = {
  url = "string",
  method = "string",
  headers = "table",
  json = "any",
  form = "table",
  body = "string",
  timeout = "number",
  max_size = "count",
  max_redirects = "count",
  ca_file = "string",
}

local MAX_SIZE, MAX_REDIRECTS = 16 * 1024 * 1024, 10

local REDIRECTS = { [301] = true, [302] = true, [303] = true, [307] = true, [308] = true }
local NEEDS_LENGTH = { POST = true, PUT = true, PATCH = true }

-- Any header may be a credential, so only these follow a redirect to another server.
local HARMLESS = { accept = true, ["accept-language"] = true, range = true, ["user-agent"] = true }

---A request as it goes to one server.
---@class plumage.Hop
---@field url string
---@field server string
---@field method string
---@field headers table<string, string>
---@field body? string

---@param settings plumage.ClientRequest
---@return string? body
---@return string? content_type
local function encode_body(settings)
  local count = (settings.json ~= nil and 1 or 0) + (settings.form and 1 or 0) + (settings.body and 1 or 0)
  if count > 1 then options.fail "client.request takes only one of json, form and body" end
  if settings.json ~= nil then return core.json_encode(settings.json), "application/json" end
  if settings.form then return querystring.stringify(settings.form), "application/x-www-form-urlencoded" end
  return settings.body
end

---@param settings plumage.ClientRequest
---@return plumage.Hop
local function first_hop(settings)
  local server = transfer.check_url("client.request", settings.url, "http")
  local body, content_type = encode_body(settings)
  local method = (settings.method or (body and "POST" or "GET")):upper()
  if not method:find(headers.TOKEN) then bad_request "The method has a character that HTTP does not allow" end
  if body and method == "HEAD" then options.fail "A HEAD request cannot have a body" end
  local sent = headers.merge({ ["user-agent"] = "Plumage" }, settings.headers)
  sent["content-type"] = sent["content-type"] or content_type
  return { url = settings.url, server = server, method = method, headers = sent, body = body }
end

---The request that a redirect asks for. Nil if that would take the body, which may hold a password, to another server.
---@param hop plumage.Hop
---@param status integer
---@param url string
---@return plumage.Hop?
local function next_hop(hop, status, url)
  local server = transfer.server_of(url, "http")
  if not server then
    transfer.fail(errors.BadGateway, "%s redirects to what is not an HTTP or HTTPS URL", hop.server)
  end
  ---@cast server string
  local becomes_get = (status == 303 and hop.method ~= "HEAD") or (status < 303 and hop.method == "POST")
  local body = not becomes_get and hop.body or nil
  if body and server ~= hop.server then return nil end
  local kept = {}
  for name, value in pairs(hop.headers) do
    if HARMLESS[name] or (server == hop.server and (body or not name:find "^content%-")) then kept[name] = value end
  end
  return { url = url, server = server, method = becomes_get and "GET" or hop.method, headers = kept, body = body }
end

---@param result plumage.TransferResult
---@return plumage.ClientResponse
local function to_response(result)
  local response = { status = result.status, headers = headers.parse(result.head), body = result.body }
  if (response.headers["content-type"] or ""):lower():find "^[^;]*[/+]json%f[%W]" then
    local is_json, value = origin.try(core.json_decode, result.body)
    if is_json then response.json = value end
  end
  return response
end

---Sends an HTTP request, and returns the answer, whatever its status. Other tasks run meanwhile.
---@param settings plumage.ClientRequest
---@return plumage.ClientResponse
return function(settings)
  settings = options.check("client.request", settings, OPTIONS)
  local hop, most_redirects = first_hop(settings), settings.max_redirects or MAX_REDIRECTS
  local deadline = core.clock() + transfer.check_timeout("client.request", settings.timeout)
  local redirects = 0
  while true do
    local result = transfer.run({
      url = hop.url,
      method = hop.method,
      lines = headers.to_lines(hop.headers),
      upload = hop.body or (NEEDS_LENGTH[hop.method] and "" or nil),
      timeout = deadline - core.clock(),
      max_size = settings.max_size or MAX_SIZE,
      ca_file = settings.ca_file,
    }, hop.server)
    local location = most_redirects > 0 and REDIRECTS[result.status] and result.location
    local following = location and next_hop(hop, result.status, location)
    if not following then return to_response(result) end
    if redirects == most_redirects then
      transfer.fail(errors.BadGateway, "%s redirects more than %d times (max_redirects)", hop.server, most_redirects)
    end
    hop, redirects = following, redirects + 1
  end
end
