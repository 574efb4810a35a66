-- JSON: [schema, value, options]. The verdict must not depend on all_errors, and `not` must turn it round.
local json = require "plumage.json"
local mutation = require "spec.fuzz.mutation"
local outcome = require "spec.fuzz.outcome"
local plumage = require "plumage"
local schema = require "plumage.schema"

local target = {}

target.seeds = {
  [=[[{"type":"object","required":["a"],"minProperties":1,"maxProperties":4,"propertyNames":{"maxLength":5},
    "properties":{"a":{"type":["integer","null"],"default":1},"b":{"type":"boolean"}},"dependencies":{"a":["b"],"b":{}},
    "patternProperties":{"^x":{"type":"string"}},"additionalProperties":false},
    {"a":"2","b":"true","x1":3,"z":0},{"coerce_types":"array","use_defaults":"empty","remove_additional":"failing"}]]=],
  [=[[{"items":[{"const":{"a":[1]}},{"enum":[1,"a",[],null]}],"additionalItems":{"type":"number"},"uniqueItems":true,
    "contains":{"type":"array"},"minItems":1,"maxItems":9},[{"a":[1.0]},[],3,4.5,{"b":1},3],{"coerce_types":true}]]=],
  [=[[{"minimum":0,"exclusiveMaximum":10,"multipleOf":0.5,"if":{"maximum":3},"then":{"exclusiveMinimum":1},"else":true},
    2.5,{"strict":false}]]=],
  [=[[{"anyOf":[{"minLength":2},{"pattern":"^(\\p{L}|\\u00e9)+\\d{1,3}[^\\s]$"}],"oneOf":[{"type":"string"},false],
    "allOf":[{"not":{"type":"null"}}]},"é1x",{}]]=],
  [=[[{"$id":"http://localhost/a/b.json","definitions":{"n":{"$id":"#n","items":{"$ref":"b.json"}},"a/b":{}},
    "properties":{"x":{"$ref":"#n"},"y":{"$ref":"#/definitions/a~1b"}}},{"x":[{"x":[]}],"y":1},{}]]=],
  [=[[{"properties":{"low":{"maximum":{"$data":"1/high"}},"name":{"pattern":{"$data":"/rule"}}}},
    {"low":1,"high":2,"name":"a","rule":"^a"},{"data":true,"convert":true}]]=],
}

for format, example in
  plumage.pairs {
    ["date-time"] = "2024-02-29T23:59:60.5+01:00",
    ["json-pointer"] = "/a~0b/1",
    ["uri-template"] = "/a/{b,c*}{?d:3}",
    email = "a.b@example.com",
    hostname = "a-b.example.com",
    ipv4 = "127.0.0.1",
    ipv6 = "::ffff:127.0.0.1",
    regex = "^(a|b)*$",
    uri = "http://user@[::1]:80/a%20b?c#d",
  }
do
  table.insert(target.seeds, json.encode { { format = format }, example, { convert = true } })
end

target.mutate = mutation.of_json(target.seeds, require("plumage.values").keys(require("plumage.core.schema").formats))

local function verdict(rules, value, settings)
  local validate = outcome.of_programmers(schema.compile, rules, settings)
  if validate then return (outcome.of(validate, plumage.copy(value))) end
end

function target.test(input)
  local case = outcome.of(json.decode, input)
  if type(case) ~= "table" or case[2] == nil then return end
  local rules, value = case[1], case[2]
  verdict(rules, value, case[3])
  local valid = verdict(rules, value, { strict = false })
  if valid == nil then return end
  local thorough = verdict(rules, value, { strict = false, all_errors = true })
  if thorough ~= nil then outcome.same("all_errors changed the verdict", valid, thorough) end
  if json.encode(case):find '"$ref"' then return end
  local negated = verdict({ ["not"] = rules }, value, { strict = false })
  if negated ~= nil then outcome.same("`not` kept the verdict", not valid, negated) end
end

return target
