-- The lexical grammar (GraphQL, October 2021, section 2.1). Every token takes the ignored text after it.
local lpeg = require "lpeg"
local problems = require "plumage.graphql.problems"

local C, Cmt, Cs, P, R, S = lpeg.C, lpeg.Cmt, lpeg.Cs, lpeg.P, lpeg.R, lpeg.S

local tokens = {}

---A pattern that ends the parse where it is reached.
---@param message string
---@return any
local function fail(message)
  -- Without the `false`, LPeg would assume that the pattern can match the empty string.
  return P(function(_, at) problems.raise("Syntax error: " .. message, at) end) * false
end

local line_end = S "\r\n"
local ignored = (S " \t\r\n," + "\239\187\191" + "#" * (1 - line_end) ^ 0) ^ 0
local digit = R "09"
local name_start = R("az", "AZ") + "_"
local name_part = name_start + digit

local digits = digit ^ 1 + fail "a digit is missing from this number"
local integer = P "-" ^ -1 * ("0" * (#digit * fail "a number cannot have a leading zero") ^ -1 + digits)
local exponent = S "eE" * S "+-" ^ -1 * digits
local number_start = #(digit + "-")
local number_end = -(name_start + ".") + fail "this character cannot follow a number"

---@param code integer
---@return string
local function utf8_of(code)
  if code < 0x80 then return string.char(code) end
  local tail, room, lead = "", 0x40, 0x80
  while code >= room do
    tail, code = string.char(0x80 + code % 0x40) .. tail, math.floor(code / 0x40)
    room, lead = math.floor(room / 2), lead + room
  end
  return string.char(lead + code) .. tail
end

---@param hex string
---@return integer
local function from_hex(hex)
  return tonumber(hex, 16) --[[@as integer]]
end

---@param high string
---@param low string
---@return string
local function from_surrogates(high, low)
  return utf8_of(0x10000 + (from_hex(high) - 0xD800) * 0x400 + from_hex(low) - 0xDC00)
end

---@param hex string
---@return boolean
local function is_character(_, _, hex)
  local code = from_hex(hex)
  return code <= 0x10FFFF and (code < 0xD800 or code > 0xDFFF)
end

local hex = R("09", "af", "AF")
local code_point = "\\u" * (C(hex * hex * hex * hex) + "{" * C(hex * hex ^ -7) * "}")
local escape = ("\\u" * C(S "dD" * S "89abAB" * hex * hex) * "\\u" * C(S "dD" * R("cf", "CF") * hex * hex))
    / from_surrogates
  + #Cmt(code_point, is_character) * (code_point / from_hex / utf8_of)
  + ("\\" * C(S '"\\/bfnrt')) / {
    b = "\b",
    f = "\f",
    n = "\n",
    r = "\r",
    t = "\t",
    ['"'] = '"',
    ["\\"] = "\\",
    ["/"] = "/",
  }
  + #P "\\" * fail "this escape is not valid"

---Takes off the common indentation, and blank lines at both ends.
---@param raw string
---@return string
local function block_value(raw)
  local lines, common, first, last = {}, #raw, nil, 0
  for line in (raw:gsub("\r\n?", "\n") .. "\n"):gmatch "([^\n]*)\n" do
    lines[#lines + 1] = line
    local indent = #line:match "^[ \t]*"
    if indent < #line then
      first, last = first or #lines, #lines
      if #lines > 1 and indent < common then common = indent end
    end
  end
  for index = 2, #lines do
    lines[index] = lines[index]:sub(common + 1)
  end
  return table.concat(lines, "\n", first or 1, last)
end

local unclosed = fail "this string is not closed"
local block_string = '"""' * (Cs((P '\\"""' / '"""' + (1 - P '"""')) ^ 0) / block_value) * ('"""' + unclosed)
local line_string = '"' * Cs((escape + (1 - S '"\r\n')) ^ 0) * ('"' + unclosed)

tokens.ignored = ignored
tokens.name = C(name_start * name_part ^ 0) * ignored
tokens.float = number_start * C(integer * ("." * digits * exponent ^ -1 + exponent)) * number_end * ignored
tokens.integer = number_start * C(integer) * number_end * ignored
tokens.string = (block_string + line_string) * ignored

---@param text string
---@return any
function tokens.symbol(text) return text * ignored end

---@param word string
---@return any
function tokens.keyword(word) return word * -name_part * ignored end

local any_token = tokens.name + tokens.float + tokens.integer + tokens.string + C(P "..." + 1)

---A pattern that ends the parse by saying what should have come here.
---@param wanted string
---@return any
function tokens.expected(wanted)
  return P(function(source, at)
    local token = lpeg.match(any_token, source, at)
    local found = token and problems.show(token) or "the end"
    problems.raise(("Syntax error: expected %s, but found %s"):format(wanted, found), at)
  end)
end

return tokens
