-- A multipart body. However it is cut into pieces it must give the same parts, whose names are text and never a path.
local headers = require "plumage.http.multipart.headers"
local json = require "plumage.json"
local outcome = require "spec.fuzz.outcome"
local parse = require "plumage.http.multipart.parser"

local target = {}

local PART = "--b\r\nContent-Disposition: form-data; "

target.seeds = {
  PART .. 'name="a"\r\n\r\none\r\n' .. PART .. "name=b\r\nContent-Type: text/plain; charset=utf-8\r\n\r\n\r\n--b--\r\n",
  "preamble\r\n" .. PART .. 'name="f"; filename="../a\\"b%22.txt"\r\n\r\n\r\n--\r\n-b\r\r\n--b--epilogue',
  PART .. "name=f;\r\n filename*=UTF-8''%2E%2E%2F%C3%A9\r\nContent-Transfer-Encoding: binary\r\n\r\n\0\255\r\n--b--",
  '--b \t\r\ncontent-disposition:form-data;name="\233";filename="C:\\d\\"\r\n\r\nx\r\n--b--',
  "--b--",
}

local TOKENS = { "", "\r\n", "\r\n\r\n", "\r\n--b", "--", '"', "\\", ";", "=", "/", "..", "%", "; filename=", PART }

-- libFuzzer sees no branches of Lua code, so this splices in what the parser looks for.
function target.mutate(input, seed)
  math.randomseed(seed)
  local at, other = math.random(0, #input), target.seeds[math.random(#target.seeds)]
  local choices = { TOKENS[math.random(#TOKENS)], string.char(math.random(0, 255)), other:sub(math.random(#other)) }
  return input:sub(1, at) .. choices[math.random(3)] .. input:sub(at + math.random(4))
end

local function parts_of(input, size)
  local at, found = 1, {}
  local function read()
    at = at + size
    return at - size <= #input and input:sub(at - size, at - 1) or nil
  end
  parse(read, "b", function(lines)
    local part, pieces = headers.read_part(lines), {}
    local name = part.file_name or "none"
    assert(not name:find "[%z/\\]" and not name:find "^%.?%.?$", name)
    table.insert(found, (assert(outcome.of(json.encode, part.field .. name .. part.type), "a name is not UTF-8")))
    return function(bytes)
      if bytes then return table.insert(pieces, bytes) end
      table.insert(found, table.concat(pieces))
      assert(not found[#found]:find("\r\n--b", 1, true), "a part holds the boundary")
    end
  end)
  return table.concat(found, "\r\n--b")
end

function target.test(input)
  outcome.of(headers.boundary, input)
  local whole = outcome.of(parts_of, input, #input + 1)
  for _, size in ipairs { 1, 2 + #input % 11 } do
    outcome.same("pieces gave other parts", whole, outcome.of(parts_of, input, size))
  end
end

return target
