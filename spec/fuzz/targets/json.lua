-- JSON text. What decodes must come back the same from JSON, and from BSON.
local bson = require "plumage.bson"
local json = require "plumage.json"
local outcome = require "spec.fuzz.outcome"

local target = {}

target.seeds = {
  '{"_id":1,"list":[true,false,null,[],{}],"$sort":{"b":1,"a":-1}}',
  "[0,-0,1.5,-2e-3,1E+308,5e-324,2147483648,9007199254740993,9223372036854775808]",
  [["\"\\\/\b\f\n\r\t\u0000\u00e9\ud83d\ude00 é😀"]],
  "\239\187\191 [ 1 ,\r\n\t2 ] ",
  '\255\254[\0"\0=\216\0\222"\0]\0',
  "\254\255\0{\0}",
  ("["):rep(100) .. ("]"):rep(100),
}

function target.test(input)
  local value = outcome.of(json.decode, input)
  local text = value ~= nil and outcome.of(json.encode, value)
  if not text then return end
  outcome.same("JSON changed it", text, json.encode(json.decode(text)))
  local bytes = outcome.of(bson.encode, { value = value })
  if bytes then outcome.same("BSON changed it", text, json.encode(bson.decode(bytes).value)) end
end

return target
