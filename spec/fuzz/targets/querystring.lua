-- A query string. What parses must be fit for JSON, and come back the same once it has been written out.
local json = require "plumage.json"
local native = require "plumage.core.querystring"
local outcome = require "spec.fuzz.outcome"
local querystring = require "plumage.querystring"
local values = require "plumage.values"

local target = {}

target.seeds = {
  "a=1&b=two+words&c&d=%C3%A9%20%26",
  "?a[b][c]=1&a[b][d]=2&a%5Be%5D=3",
  "$or[0][n][$in][]=1&$or[0][n][$in][]=2&$or[1][n][$ne]",
  "$sort[b]=1&$sort[a]=-1&$limit=10&$select=a&$select=b",
  "a[3]=x&a[1]=y&b[25]=z&b[name]=w&c=1&c[d]=2&[e]=1&f[=2&g]=3&=4",
  "$sort[b]=1&$sort[a]=1&$sort=c",
  "a" .. ("[b]"):rep(32) .. "=deep",
}

-- A key with a bracket of its own, or one that could be an index, has no spelling that means it alone.
local function has_plain_keys(value)
  for key, child in pairs(type(value) == "table" and value or {}) do
    if type(key) == "string" and (key:find "[][]" or key:find "^%d*$") or not has_plain_keys(child) then
      return false
    end
  end
  return true
end

function target.test(input)
  native.decode_component(input)
  outcome.of(native.parse, input, 2000, 32, true)
  local query = outcome.of(querystring.parse, input)
  local text = query and outcome.of(json.encode, query)
  if not text or not has_plain_keys(query) then return end
  local again = querystring.parse(querystring.stringify(query), { max_parameters = #input + 1, max_depth = 250 })
  assert(values.equal(query, again), ("a query string changed it:\n%s\n%s"):format(text, json.encode(again)))
  -- Only a $sort itself keeps the order of its keys; an object in a list there does not.
  if values.is_object(query["$sort"]) then
    local function order(parsed) return table.concat(values.keys(parsed["$sort"]), "\0") end
    outcome.same("a query string changed the order of a $sort", order(query), order(again))
  end
end

return target
