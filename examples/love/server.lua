-- The leaderboard. The game chooses each score's id, so a score that is here already is refused as a Conflict.
local http = require "plumage.http"
local plumage = require "plumage"
local schema = require "plumage.schema"

local Type = schema.Type

local Score = Type.object({
  _id = Type.object_id(),
  player = Type.string { minLength = 1, maxLength = 16 },
  points = Type.integer { minimum = 0, maximum = 99999 },
}, { additionalProperties = false })

local model = plumage.open(os.getenv "DATABASE" or "leaderboard.db"):collection "scores"
model:create_index { points = -1 }

local app = http(plumage.app())
app:use(http.json())
app:configure(http.rest())
app:use("scores", plumage.service { model = model, paginate = { default = 5, max = 50 } }, {
  methods = { "find", "create" },
})
app:service("scores"):hooks { before = { create = schema.hooks.validate_data(Score) } }
app:use(http.not_found())
app:use(http.error_handler())

print("Listening on " .. app:listen(tonumber(os.getenv "PORT") or 3030).url)
io.stdout:flush()
plumage.run()
