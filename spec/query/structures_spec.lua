local evaluator = require "spec.query.evaluator"
local expect = require "spec.support.expect"
local stores = require "spec.support.stores"

stores.each(function(store)
  local things
  before_each(function()
    things = store.open():collection "things"
    things:insert_one(evaluator.read "{ _id: 1, text: 'é a1 b22', list: [3, 1, 2], object: { a: 1 } }")
  end)

  it(
    "finds matches, with their groups and their places in characters",
    function()
      evaluator.check(things, {
        {
          "{ $regexFind: { input: '$text', regex: '(A)(x)?', options: 'i' } }",
          "{ match: 'a', idx: 2, captures: ['a', null] }",
        },
        { "{ $regexFind: { input: '$text', regex: 'z' } }", "null" },
        {
          "{ $regexFindAll: { input: '$text', regex: '[0-9]+' } }",
          "[{ match: '1', idx: 3, captures: [] }, { match: '22', idx: 6, captures: [] }]",
        },
        { "{ $size: { $regexFindAll: { input: '$text', regex: 'x*' } } }", "8" },
        { "{ $regexFindAll: { input: '$absent', regex: 'a' } }", "[]" },
      })
    end
  )

  it("finds each match in a long string", function()
    things:update_one({}, { ["$set"] = { text = ("é ab "):rep(2000) } })
    local last = "{ $last: { $regexFindAll: { input: '$text', regex: 'a(b)' } } }"
    evaluator.check(things, { { last, "{ match: 'ab', idx: 9997, captures: ['b'] }" } })
  end)

  it("sorts and zips arrays", function()
    evaluator.check(things, {
      { "{ $sortArray: { input: '$list', sortBy: -1 } }", "[3, 2, 1]" },
      { "{ $sortArray: { input: [{ a: 2 }, { a: 1 }], sortBy: { a: 1 } } }", "[{ a: 1 }, { a: 2 }]" },
      { "{ $zip: { inputs: ['$list', ['a']] } }", "[[3, 'a']]" },
      { "{ $zip: { inputs: [[1, 2], ['a']], useLongestLength: true, defaults: [0, 'z'] } }", "[[1, 'a'], [2, 'z']]" },
    })
    expect.raises("BadRequest", "", evaluator.evaluate, things, "{ $sortArray: { input: '$list', sortBy: 2 } }")
  end)

  it("reaches fields by name", function()
    evaluator.check(things, {
      { "{ $getField: 'list' }", "[3, 1, 2]" },
      { "{ $getField: { field: 'b.c', input: { $setField: { field: 'b.c', input: '$object', value: 2 } } } }", "2" },
      { "{ $unsetField: { field: 'a', input: '$object' } }", "{}" },
      { "[{ $bsonSize: '$object' }, { $binarySize: '$text' }]", "[12, 9]" },
    })
    expect.raises("BadRequest", "", evaluator.evaluate, things, "{ $getField: '$text' }")
  end)
end)
