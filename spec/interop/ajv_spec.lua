-- The real Ajv judges our error objects, coercions, defaults and removals.
local json = require "plumage.json"
local plumage = require "plumage"
local schema = require "plumage.schema"
local system = require "spec.support.system"

local function outcome(validate, value)
  local valid, result = validate(value)
  return valid and { value = result } or { errors = result }
end

-- Lua's tables have no order, so neither have the errors about an object's unknown keys.
local function as_text(result, any_order)
  if not (any_order and result.errors) then return json.encode(result) end
  local lines = {}
  for index, problem in ipairs(result.errors) do
    lines[index] = json.encode(problem)
  end
  table.sort(lines)
  return table.concat(lines, "\n")
end

-- Tries each schema on each value, with each set of options. Returns how many were valid, and how many not.
local function compare(schemas, values, option_sets)
  local cases = {}
  for _, each in ipairs(json.decode(schemas)) do
    for _, options in ipairs(option_sets) do
      cases[#cases + 1] = { schema = each, options = options, values = json.decode(values) }
    end
  end
  local folder = system.temporary_folder()
  local path = system.write(folder .. "/cases.json", json.encode(cases))
  local expected = json.decode(system.check("node spec/interop/ajv.js " .. path))
  system.remove(folder)

  local differences, valid, invalid = {}, 0, 0
  for index, case in ipairs(cases) do
    local validate = schema.compile(case.schema, case.options)
    local any_order = case.options.all_errors and json.encode(case.schema):find "Properties"
    any_order = any_order or json.encode(case.schema):find "propertyNames"
    for place, value in ipairs(case.values) do
      local theirs, before = expected[index][place], plumage.copy(value)
      local ours, wanted = as_text(outcome(validate, value), any_order), as_text(theirs, any_order)
      assert.same(before, value)
      valid, invalid = valid + (theirs.errors and 0 or 1), invalid + (theirs.errors and 1 or 0)
      if ours ~= wanted then
        local subject = json.encode { schema = case.schema, options = case.options, value = value }
        differences[#differences + 1] = ("%s\n  ours: %s\n  Ajv:  %s"):format(subject, ours, wanted)
      end
    end
  end
  assert(
    #differences == 0,
    #differences .. " differ:\n" .. table.concat(differences, "\n", 1, math.min(#differences, 8))
  )
  assert.is_true(valid > 0 and invalid > 0)
end

local FIRST_AND_ALL = { {}, { all_errors = true } }

describe("beside Ajv", function()
  it("gives the same errors for scalars", function()
    local schemas = [=[[
      false, {"type":"string"}, {"type":["integer","null"]}, {"type":"boolean","nullable":true},
      {"const":{"a":[1]}}, {"enum":[1,"ab",null,[1,2]]}, {"type":"string","enum":["ab"]},
      {"maximum":2,"minimum":1.5,"multipleOf":2}, {"exclusiveMaximum":7,"exclusiveMinimum":1}, {"multipleOf":0.5},
      {"minLength":2,"maxLength":3,"pattern":"^\\p{Ll}+$"}, {"format":"email"}, {"format":"date"}, {"format":"uuid"},
      {"not":{"type":"number"}}, {"allOf":[{"minimum":2},{"type":"integer"}]},
      {"anyOf":[{"type":"string"},{"minimum":2,"multipleOf":7}]},
      {"oneOf":[{"type":"string"},{"type":"number"},{"type":"integer"},{"type":"null"}]},
      {"if":{"type":"number"},"then":{"minimum":2},"else":{"maxLength":1}},
      {"anyOf":[{"if":{"type":"number"},"then":{"minimum":2}},{"type":"null"}]}
    ]]=]
    local values =
      [=[[null, true, 0, 1, 2, 2.25, 7, "", "ab", "é😀", "ABCD", "a@b.co", "2024-02-29", [1,2], {"a":[1]}]]=]
    compare(schemas, values, FIRST_AND_ALL)
  end)

  it("gives the same errors for arrays", function()
    local schemas = [=[[
      {"minItems":2,"maxItems":3}, {"items":{"type":"integer"}}, {"items":[{"type":"string"},{"minimum":2}]},
      {"items":[true],"additionalItems":false}, {"items":[true],"additionalItems":{"type":"string"}},
      {"contains":{"type":"string"}}, {"uniqueItems":true}, {"items":{"type":["number","string"]},"uniqueItems":true},
      {"items":{"$ref":"#/definitions/n"},"definitions":{"n":{"minimum":2}}}
    ]]=]
    compare(schemas, [=[[[], [1], ["a",2], [1,2,1,2,3,1], [2,"2",3,3,2], [1,"a","b","a"], "text"]]=], FIRST_AND_ALL)
  end)

  it("gives the same errors for objects", function()
    local schemas = [=[[
      {"minProperties":1,"maxProperties":2}, {"required":["a","b"]},
      {"properties":{"a":{"type":"string"},"b":false,"x/y~":{"properties":{"z":{"items":{"type":"null"}}}}}},
      {"properties":{"a":true,"b":true},"additionalProperties":false},
      {"properties":{"a":true},"patternProperties":{"^b":{"type":"null"}},"additionalProperties":{"type":"string"}},
      {"propertyNames":{"maxLength":1}}, {"dependencies":{"a":["b"],"b":{"required":["c"]},"c":["a","d"]}}
    ]]=]
    local values = [=[[{}, {"a":1}, {"a":"s","b":2}, {"a":1,"b":null,"c":3}, {"c":"s"}, {"x/y~":{"z":[null,1]}}, []]]=]
    compare(schemas, values, FIRST_AND_ALL)
  end)

  it("coerces alike", function()
    local schemas = [=[[
      {"type":"string"}, {"type":"number"}, {"type":"integer"}, {"type":"boolean"}, {"type":"null"}, {"type":"object"},
      {"type":"array","items":{"type":"integer"}},
      {"type":"integer","minimum":2}, {"properties":{"a":{"type":"number"}},"items":{"type":"boolean"}}
    ]]=]
    local values = [=[[null, true, false, 0, 1, 2.5, -30, "", "0", "1", "01234", "-2.50", "1e3", "+5", ".5", "12a",
      "true", "false", "TRUE", "null", "NaN", ["7"], [true], [1,0], {"a":"3"}]]=]
    compare(schemas, values, { { coerce_types = true }, { coerce_types = "array" } })
    -- With "array" and several types, Ajv refuses to unwrap exactly those items that have one of them.
    compare('[{"type":["null","integer"]}, {"type":["boolean","string"]}]', values, { { coerce_types = true } })
  end)

  it("fills in the same defaults", function()
    local schemas = [=[[
      {"properties":{"a":{"default":1},"b":{"default":{},"properties":{"c":{"default":[]}}}},"required":["a"]},
      {"properties":{"a":{"type":"string","default":"x"}},"maxProperties":1},
      {"items":[{"default":1},{"default":"two"}]}, {"allOf":[{"properties":{"a":{"default":false}}}]},
      {"anyOf":[{"properties":{"a":{"default":1}}}]},
      {"if":{"required":["b"]},"then":{"properties":{"a":{"default":1}}}}
    ]]=]
    local values = [=[[{}, {"a":null}, {"a":""}, {"b":{}}, {"a":2,"b":{"c":3}}, [], [null], [5,6,7]]]=]
    compare(schemas, values, { {}, { use_defaults = true }, { use_defaults = "empty" } })
  end)

  it("removes the same properties", function()
    local schemas = [=[[
      {"properties":{"a":{"type":"number"}}}, {"properties":{"a":true},"additionalProperties":false},
      {"additionalProperties":{"type":"string"},"patternProperties":{"^a":true}},
      {"properties":{"n":{"properties":{"a":true},"additionalProperties":false}}}
    ]]=]
    local values = [=[[{}, {"a":1,"b":2}, {"a":"s","c":"s"}, {"n":{"a":1,"b":2}}]]=]
    compare(
      schemas,
      values,
      { { remove_additional = true }, { remove_additional = "all" }, { remove_additional = "failing" } }
    )
  end)

  it("follows $data alike", function()
    local schemas = [=[[
      {"properties":{"a":{"const":{"$data":"1/b"}}}}, {"properties":{"a":{"maximum":{"$data":"1/n"}}}},
      {"properties":{"a":{"enum":{"$data":"/list"}}}}, {"properties":{"a":{"maxLength":{"$data":"1/n"}}}},
      {"properties":{"a":{"pattern":{"$data":"1/pattern"}}}}, {"required":{"$data":"0/list"}},
      {"properties":{"a":{"const":{"$data":"0#"}},"list":{"items":{"const":{"$data":"2/list/0"}}}}}
    ]]=]
    local values = [=[[{"a":1}, {"a":3,"b":3,"n":2}, {"a":"a","b":"c","n":0,"list":["a"],"pattern":"^b"},
      {"a":"bb","n":2,"list":["a","z"],"pattern":"^b"}]]=]
    compare(schemas, values, { { data = true }, { data = true, all_errors = true } })
  end)
end)
