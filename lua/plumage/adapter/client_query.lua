-- Limits the conditions in a client's query, since a store tests each against each record while writers may be waiting.
local bad_request = require "plumage.errors.bad_request"
local steps = require "plumage.task.steps"
local values = require "plumage.values"

local client_query = {}

local DEFAULT_MAX_CONDITIONS = 2000

-- A store looks these values up, so their number hardly matters.
local SETS = { ["$in"] = true, ["$nin"] = true }

local LOGICAL = { ["$and"] = true, ["$or"] = true, ["$nor"] = true, ["$not"] = true }

---Counts the logical operators and the innermost values, and stops once there are too many.
---@param node table
---@param left integer
---@param depth integer
---@return integer left
local function count_down(node, left, depth)
  if depth > values.DEPTH_CEILING then return left end -- the adapter refuses such nesting with its own error
  for key, value in next, node do
    if type(value) == "table" and not SETS[key] and next(value) ~= nil then
      steps.take()
      left = count_down(value, LOGICAL[key] and left - 1 or left, depth + 1)
    else
      left = left - 1
    end
    if left < 0 then break end
  end
  return left
end

---Raises unless a client may send this query.
---@param query any
---@param settings plumage.ServiceOptions
function client_query.check(query, settings)
  local limit = settings.max_conditions or DEFAULT_MAX_CONDITIONS
  if type(query) == "table" and count_down(query, limit, 1) < 0 then
    bad_request("The query has more than %d conditions (max_conditions)", limit)
  end
end

return client_query
