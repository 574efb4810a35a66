-- A script for wrk. Its arguments: the workload, the number of notes, a file with each user's token on a line, and
-- "pocketbase" for that API. Each request is of a random note and its owner.
-- luacheck: globals wrk init request done
local records = dofile "bench/everyday/records.lua"

local tokens, count, workload = {}, 0, nil
local notes, page_query, owner_field = "/notes", "?$sort[createdAt]=-1&$limit=20", ""

local function format(method, path, note, body)
  local head = "%s %s HTTP/1.1\r\nHost: 127.0.0.1\r\nOrigin: http://localhost\r\nAuthorization: Bearer %s\r\n"
  head = head:format(method, path, tokens[records.owner(note)])
  if not body then return head .. "\r\n" end
  return ("%sContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s"):format(head, #body, body)
end

local workloads = {}

function workloads.get(note) return format("GET", notes .. "/" .. records.note_id(note), note) end

function workloads.page(note) return format("GET", notes .. page_query, note) end

-- The text is new each time, since a patch that changes nothing need not reach the disk.
function workloads.patch(note)
  local body = ('{"text":"%s","done":true}'):format(records.text(math.random(count)))
  return format("PATCH", notes .. "/" .. records.note_id(note), note, body)
end

function workloads.create(note)
  local owner = owner_field:format(records.user_id(records.owner(note)))
  return format("POST", notes, note, ('{"text":"%s","done":false%s}'):format(records.text(note), owner))
end

function workloads.mix(note)
  local draw = math.random(20)
  return workloads[draw == 1 and "create" or draw == 2 and "patch" or draw <= 6 and "page" or "get"](note)
end

function init(arguments)
  workload, count = workloads[arguments[1]], tonumber(arguments[2])
  for token in io.lines(arguments[3]) do
    tokens[#tokens + 1] = token
  end
  if arguments[4] == "pocketbase" then
    notes, page_query, owner_field = "/api/collections/notes/records", "?sort=-createdAt&perPage=20", ',"userId":"%s"'
  end
  math.randomseed(os.time())
end

function request() return workload(math.random(count)) end

done = dofile "bench/wrk_report.lua"
