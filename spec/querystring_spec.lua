local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local querystring = require "plumage.querystring"
local system = require "spec.support.system"

local parse, stringify = querystring.parse, querystring.stringify

describe("querystring", function()
  it("parses as qs does #tools", function()
    local cases = [==[
      a=1 a=1&a=2&a=3 a=&b a=b=c =1&&a=1 a+b=c+d%20e%2B a=%C3%A9&%F0%9F%90%A6=1 a=100% a=%E9+x a%5Bb%5D=1 a%5Bb%zz%5D=1
      a[b][c]=1&a[b][d]=2&a[e]=3 a[]=1&a[]=2 a[]=1 a[1]=b&a[0]=a a[5]=x&a[19]=y a[2024]=x a[20]=x a[0]=1&a[b]=2 a[01]=1
      a[0][b]=1&a[0][c]=2&a[1][b]=3 a[][b]=1&a[][c]=2 a[][b]=1&a[][b]=2 a[0][0]=1&a[0][1]=2 a=1&a[]=2 a[]=1&a=2 a[-1]=1
      a=1&a[b]=2 a[b]=2&a=1 a=1&a[0]=2 a[b]=1&a[b]=2 a[0]=1&a[0]=2 a[>=]=1 a[b=1 a]=1 a[b[c]]=1 a[b]c=1 a[b]c[d]=1 [a]=1
      [0]=1 []=1&[]=2 0=a&1=b a.b=1 a[b]=[c]=1 $or[0][a][$in][0]=1&$or[1][b]=2 a[99999999999]=1 a[b][=1
    ]==]
    local list = {}
    for case in cases:gmatch "%S+" do
      list[#list + 1] = case
    end
    local script = "console.log(JSON.stringify(%s.map(c => require('qs').parse(c, { strictNullHandling: true }))))"
    local theirs = json.decode(system.check("node -e " .. system.quote(script:format(json.encode(list)))))
    for index, case in ipairs(list) do
      assert.equal(case .. " " .. json.encode(theirs[index]), case .. " " .. json.encode(parse(case)))
    end
  end)

  it("keeps a long list a list, and deep nesting nested", function()
    local query = { list = {}, a = { b = { c = { d = { e = { f = { g = "1" } } } } } } }
    for index = 1, 1500 do
      query.list[index] = tostring(index)
    end
    expect.same_json(query, parse(stringify(query)))
    assert.equal(1500, #parse(("a=1&"):rep(1500)).a)
  end)

  it("keeps the order of a $sort, at any depth", function()
    assert.equal('{"$sort":{"z":"1","7":"1","a":"-1"}}', json.encode(parse "?$sort[z]=1&$sort[7]=1&%24sort[a]=-1"))
    assert.equal('{"q":{"$sort":{"z":"1","a":"1"}}}', json.encode(parse "q[$sort][z]=1&q[$sort][a]=1"))
  end)

  it("refuses what is over a limit, or is not text", function()
    expect.raises("BadRequest", "more than 2000 parameters", parse, ("a=1&"):rep(2001))
    expect.raises("BadRequest", "deeper than 1 (max_depth)", parse, "a[b][c]=1", { max_depth = 1 })
    expect.raises("BadRequest", "not UTF-8", parse, "a=\255")
    expect.raises("BadRequest", "NUL", parse, "a%00=1")
  end)

  it("gives data, or a BadRequest, for any text", function()
    local pieces =
      { "a", "b", "$sort", "[", "]", "[]", "[0]", "[1]", "[30]", "[a]", "=", "=1", "&", "&a", "%5B", "%5D", "%" }
    math.randomseed(5)
    for _ = 1, 20000 do
      local text = ("."):rep(math.random(24)):gsub(".", function() return pieces[math.random(#pieces)] end)
      assert.matches("^{", json.encode(parse(text)))
    end
  end)

  it("writes values of every kind", function()
    local id = plumage.object_id "0123456789abcdef01234567"
    local query =
      { ["$sort"] = plumage.ordered("z", 1, "a", -1), a = { true, 1.5 }, id = id, n = plumage.null, t = "é &" }
    local expected = "$sort[z]=1&$sort[a]=-1&a[0]=true&a[1]=1.5&id=0123456789abcdef01234567&n&t=%C3%A9%20%26"
    assert.equal(expected, (stringify(query):gsub("%%..", { ["%24"] = "$", ["%5B"] = "[", ["%5D"] = "]" })))
  end)

  it("refuses to drop what it cannot write", function()
    expect.raises("BadRequest", "id[$in] is empty", stringify, { id = { ["$in"] = {} } })
    expect.raises("BadRequest", "a.b", stringify, { a = { b = print } })
  end)
end)
