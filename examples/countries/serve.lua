-- Serves the countries over REST: serve.lua [DATABASE], on $PORT or else 3030.
local countries = require "examples.countries.countries"
local http = require "plumage.http"
local plumage = require "plumage"

local EXAMPLES = [[
  curl URL/countries/NZ
  curl -g 'URL/countries?$sort[name]=1&$select[]=name&$skip=5'
  curl -g 'URL/subdivisions?country[$in][]=CH&country[$in][]=AT&$sort[name]=-1&$limit=3'
  curl URL/subdivisions -H 'Content-Type: application/json' -d '{"code":"AQ-RI","name":"Ross Island"}'
  curl URL/subdivisions/AQ-RI -X PATCH -d type=Island
  curl URL/subdivisions/AQ-RI -X DELETE
  curl URL/subdivisions -d code=nowhere
]]

local function main(place)
  local app = http(plumage.app())
  app:configure(http.rest())
  app:configure(countries.services(plumage.open(place or ":memory:")))
  app:get("/", function(_, res) res:redirect "/countries" end)
  app:use(http.openapi())
  app:use(http.not_found { verbose = true })
  app:use(http.error_handler())
  countries.load(app)

  local server = app:listen(os.getenv "PORT" or 3030)
  print(
    ("Serving %s until Ctrl-C. In another terminal, try:\n\n%s"):format(server.url, EXAMPLES:gsub("URL", server.url))
  )
  io.stdout:flush()
  plumage.run()
end

local ok, err = pcall(main, arg[1])
if not ok and not tostring(err):find "interrupted!" then
  io.stderr:write(tostring(err), tostring(err):find "Cannot listen" and "; set PORT to use another\n" or "\n")
  os.exit(1)
end
