-- The routes of a login by OAuth: `/oauth/NAME` sends the browser to the provider, which sends it back to
-- `/oauth/NAME/callback`.
local OAuthStrategy = require "plumage.auth.oauth.strategy"
local Places = require "plumage.auth.oauth.places"
local attempts = require "plumage.auth.oauth.attempts"
local body = require "plumage.http.body"
local cookies = require "plumage.http.cookies"
local errors = require "plumage.errors"
local log = require "plumage.log"
local lookup = require "plumage.auth.lookup"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local place = require "plumage.errors.place"
local querystring = require "plumage.querystring"
local rest_params = require "plumage.http.params"
local roles = require "plumage.http.roles"

---@class plumage.OAuthRoutesOptions
---@field origins? string[] The origins of the pages that may begin a login. The browser returns to the one that did.
---@field redirect? string In place of `origins`, the one URL or path to return to.
---@field refresh_token? boolean Whether the page also gets the session's refresh token.
---@field service? string The path of the authentication service, if the app has several.
---@field link_strategy? string Checks `feathers_token`: "jwt" by default.

local OPTIONS =
  { origins = "table", redirect = "string", refresh_token = "boolean", service = "string", link_strategy = "string" }

local ATTEMPT_MS, MOST_ATTEMPTS = 15 * 60 * 1000, 4

---One request to these routes.
---@class plumage.OAuthStep
---@field req plumage.Request
---@field res plumage.Response
---@field settings plumage.OAuthRoutesOptions
---@field places plumage.ReturnPlaces
---@field strategy plumage.OAuthStrategy
---@field service plumage.AuthService
---@field redirect_uri string
---@field cookie plumage.CookieOptions

---@param res plumage.Response
---@param url string
local function send_to(res, url)
  res:set { ["cache-control"] = "no-store", ["referrer-policy"] = "no-referrer" }
  res:status(303):location(url):finish()
end

---Sends the browser to the URL that `work` returns. If that raises, the page at `back` gets the error.
---@param step plumage.OAuthStep
---@param back string
---@param work fun(): string
local function send_outcome(step, back, work)
  local ok, outcome = xpcall(work, origin.trace)
  if ok then return send_to(step.res, outcome) end
  if origin.is_unexpected(outcome) then log.error(outcome, "A login by OAuth failed") end
  send_to(step.res, Places.with_fields(back, querystring.stringify { error = origin.for_client(outcome).message }))
end

---@param step plumage.OAuthStep
---@return plumage.Params
local function params_of(step)
  local params = rest_params.of_request(step.req, {})
  params.query, params.authentication = {}, nil
  return params
end

---The user whose access token asks for a link.
---@param step plumage.OAuthStep
---@param token any
---@return table?
local function linked_user(step, token)
  if token == nil then return nil end
  local service, name = step.service, step.settings.link_strategy or "jwt"
  local result = service:authenticate({ strategy = name, accessToken = token }, params_of(step), { name })
  return result[service.configuration.entity]
end

---Abandoned logins must not fill the browser's headers.
---@param step plumage.OAuthStep
local function forget_old_attempts(step)
  local names = {}
  for name in pairs(cookies.parse(step.req.headers.cookie)) do
    if attempts.is_cookie(name) and #names < 2 * MOST_ATTEMPTS then names[#names + 1] = name end
  end
  for _, name in ipairs(#names >= MOST_ATTEMPTS and names or {}) do
    step.res:clear_cookie(name, step.cookie)
  end
end

---@param step plumage.OAuthStep
local function begin(step)
  local query, referer, strategy = step.req.query, step.req.headers.referer, step.strategy
  local kept = { origin = referer and (Places.origin_of(referer) or ""), redirect = query.redirect }
  send_outcome(step, step.places:choose(kept.origin, kept.redirect), function()
    kept.token = query.feathers_token
    -- Otherwise a link on any site could attach its visitor's identity to the account of that site's owner.
    if kept.token ~= nil and not step.places:has(kept.origin, (Places.origin_of(step.redirect_uri))) then
      error(errors.NotAuthenticated "Only a page of this app may link an account")
    end
    linked_user(step, kept.token)
    local attempt, value = attempts.start(strategy.name, kept, step.cookie.secure == true)
    local url = strategy.provider:authorize_url(attempt, step.redirect_uri)
    forget_old_attempts(step)
    step.res:cookie(attempt.cookie, value, step.cookie)
    return url
  end)
end

---@param step plumage.OAuthStep
local function finish(step)
  local query, strategy, jar = step.req.query, step.strategy, cookies.parse(step.req.headers.cookie)
  local attempt = attempts.resume(strategy.name, query.state, jar, step.cookie.secure == true)
  local kept = attempt and attempt.kept or {}
  local back = step.places:choose(kept.origin, kept.redirect)
  send_outcome(step, back, function()
    if not attempt then error(errors.NotAuthenticated "The login did not begin in this browser, or has expired") end
    step.res:clear_cookie(attempt.cookie, step.cookie)
    local params, data = params_of(step), strategy.provider:redeem(query, attempt, step.redirect_uri)
    params.auth_strategies = { strategy.name }
    params.oauth = { name = strategy.name, data = data, linked = linked_user(step, kept.token) }
    local result = step.service:create({ strategy = strategy.name }, params)
    local refresh_token = step.settings.refresh_token and result.refreshToken or nil
    return Places.with_fields(
      back,
      querystring.stringify { access_token = result.accessToken, refresh_token = refresh_token }
    )
  end)
end

---Some providers answer with a form. Browsers send no SameSite cookie with a POST from another site, but do with the
---GET that this makes of it.
---@param step plumage.OAuthStep
local function repeat_as_get(step)
  local form, query = body.parse_form(step.req, { extended = false }), {}
  for _, name in ipairs { "code", "state", "iss", "error" } do
    query[name] = type(form[name]) == "string" and form[name] or nil
  end
  send_to(step.res, "?" .. querystring.stringify(query))
end

local ROUTES = { ["GET "] = begin, ["GET /callback"] = finish, ["POST /callback"] = repeat_as_get }

---A forged Host header does no harm here: the provider accepts only the URLs that are registered with it.
---@param req plumage.Request
---@param name string
---@return string
local function callback_url(req, name)
  local host, hostname = (req.headers.host or ""):lower(), req.hostname or ""
  if host:gsub(":%d+$", "") ~= hostname then host = hostname end -- a trusted proxy has named another
  return ("%s://%s%s/oauth/%s/callback"):format(req.protocol, host, req.base_url, name)
end

---@param settings plumage.OAuthRoutesOptions
---@return plumage.Middleware
return function(settings)
  settings = options.check("http.oauth", settings, OPTIONS)
  local places, where = Places.new(settings), place.of_caller()
  return roles.mark(function(req, res, next)
    local name, rest = req.path:match "^/oauth/([^/]+)(.*)$"
    local route = name and ROUTES[req.method .. " " .. rest:gsub("/$", "")]
    if not route then return next() end
    local service = lookup.required(req.app, settings.service, "http.oauth", where)
    for _, strategy in ipairs(service.configuration.strategies or {}) do
      if strategy.name == name and OAuthStrategy.is(strategy) then
        ---@cast strategy plumage.OAuthStrategy
        local redirect_uri = strategy.redirect_uri or callback_url(req, name)
        return route {
          req = req,
          res = res,
          settings = settings,
          places = places,
          strategy = strategy,
          service = service,
          redirect_uri = redirect_uri,
          cookie = {
            max_age = ATTEMPT_MS,
            http_only = true,
            same_site = "lax",
            secure = redirect_uri:find "^https:" ~= nil,
          },
        }
      end
    end
    return next()
  end, "middleware")
end
