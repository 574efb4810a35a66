local evaluator = require "spec.query.evaluator"
local expect = require "spec.support.expect"
local stores = require "spec.support.stores"

-- In New York it is half past eight on the evening before the clocks go forward.
local RECORD = "{ _id: 1, at: '@2021-03-14T01:30:00Z', zone: 'America/New_York' }"

local function with_record(store)
  local things = store.open():collection "things"
  things:insert_one(evaluator.read(RECORD))
  return things
end

stores.each(function(store)
  local things
  before_each(function() things = with_record(store) end)

  local function parsed(text) return ("{ $dateFromString: { dateString: '%s', onError: 'bad' } }"):format(text) end

  it("takes a date apart in a time zone", function()
    evaluator.check(things, {
      { "{ $hour: { date: '$at', timezone: '$zone' } }", "20" },
      { "{ $minute: { date: '$at', timezone: '+05:45' } }", "15" },
      { "{ $year: { date: '$at', timezone: '$absent' } }", "null" },
      { "{ $dateToString: { date: '$at', format: '%d %H:%M %z %Z', timezone: '$zone' } }", "'13 20:30 -0500 -300'" },
      {
        "{ $dateToParts: { date: '$at', timezone: 'Asia/Tokyo' } }",
        "{ year: 2021, month: 3, day: 14, hour: 10, minute: 30, second: 0, millisecond: 0 }",
      },
    })
    for _, zone in ipairs { "Mars/Olympus", "europe/paris", "PST", "+5" } do
      local expression = ("{ $hour: { date: '$at', timezone: '%s' } }"):format(zone)
      expect.raises("BadRequest", "zone", evaluator.evaluate, things, expression)
    end
  end)

  it(
    "counts weeks",
    function()
      evaluator.check(things, {
        { "[{ $week: '$at' }, { $isoWeek: '$at' }, { $isoDayOfWeek: '$at' }]", "[11, 10, 7]" },
        { "{ $isoWeekYear: '@2021-01-03' }", "2020" },
        { "{ $dateToString: { date: '@2021-01-02', format: '%G-W%V-%u %U' } }", "'2020-W53-6 00'" },
        { "{ $dateFromParts: { isoWeekYear: 2020, isoWeek: 53, isoDayOfWeek: 6 } }", "'@2021-01-02'" },
      })
    end
  )

  it("puts a date together, also where the clocks change", function()
    local parts = "{ $dateFromParts: { year: 2021, month: %d, day: %d, hour: %d, minute: 30, timezone: '$zone' } }"
    evaluator.check(things, {
      { "{ $dateFromParts: { year: 2021, month: 14, day: 0 } }", "'@2022-01-31'" },
      { parts:format(3, 14, 2), "'@2021-03-14T07:30Z'" },
      { parts:format(11, 7, 1), "'@2021-11-07T06:30Z'" },
    })
  end)

  it("adds days by the clock, and hours by the time that passes", function()
    evaluator.check(things, {
      { "{ $dateAdd: { startDate: '$at', unit: 'day', amount: 1, timezone: '$zone' } }", "'@2021-03-15T00:30Z'" },
      { "{ $dateAdd: { startDate: '$at', unit: 'hour', amount: 24, timezone: '$zone' } }", "'@2021-03-15T01:30Z'" },
      { "{ $dateSubtract: { startDate: '@2024-03-31', unit: 'month', amount: 1 } }", "'@2024-02-29'" },
    })
    local too_far = "{ $dateAdd: { startDate: '$at', unit: 'year', amount: 1e15 } }"
    expect.raises("BadRequest", "", evaluator.evaluate, things, too_far)
  end)

  it("counts and truncates to units", function()
    local difference = "{ $dateDiff: { startDate: '$at', endDate: '@2021-03-15T04:00Z', unit: %s } }"
    evaluator.check(things, {
      { difference:format "'day'", "1" },
      { difference:format "'day', timezone: '$zone'", "2" },
      { difference:format "'hour', timezone: '$zone'", "27" },
      { difference:format "'week', startOfWeek: 'mon'", "1" },
      { "{ $dateTrunc: { date: '$at', unit: 'week', timezone: '$zone' } }", "'@2021-03-07T05:00Z'" },
      { "{ $dateTrunc: { date: '$at', unit: 'minute', binSize: 20 } }", "'@2021-03-14T01:20Z'" },
      { "{ $dateTrunc: { date: '$at', unit: 'quarter' } }", "'@2021-01-01'" },
    })
  end)

  it("reads the documented forms of a date", function()
    -- stylua: ignore
    for _, day in ipairs {
      "2024-03-09", "2024/3/9", "3/9/2024", "9.3.2024", "9-3-2024", "March 9, 2024", "9 Mar 2024", "9-Mar-2024",
      "Sat, 09 Mar 2024",
    } do
      evaluator.check(things, {
        { parsed(day), "'@2024-03-09'" },
        { parsed(day .. " 2:30 PM"), "'@2024-03-09T14:30Z'" },
        { parsed(day .. " 14:30:05.250 +01:00"), "'@2024-03-09T13:30:05.250Z'" },
      })
    end
    evaluator.check(things, {
      {
        "[{ $toDate: '20240309' }, { $toDate: '2024-03' }, { $toDate: 'March 2024' }]",
        "['@2024-03-09', '@2024-03-01', '@2024-03-01']",
      },
      { "{ $dateFromString: { dateString: '2024-07-01T12:00', timezone: '$zone' } }", "'@2024-07-01T16:00Z'" },
      { "{ $dateFromString: { dateString: '09.03.2024 5h', format: '%d.%m.%Y %Hh' } }", "'@2024-03-09T05:00Z'" },
      { parsed "2023-02-29", "'bad'" },
      { parsed "not a date", "'bad'" },
    })
  end)
end)

stores.each(function(store)
  it("refuses a date on which MongoDB is wrong, or knows more", function()
    local things = with_record(store)
    for name, expression in pairs {
      ["$dateAdd"] = "{ $dateAdd: { startDate: '@1960-01-01T00:00:00.250Z', unit: 'day', amount: 1 } }",
      ["before 1970"] = "{ $hour: { date: '@1930-01-01', timezone: 'Europe/Amsterdam' } }",
      ["$dateFromString"] = "{ $dateFromString: { dateString: 'last friday of May 2024', onError: 0 } }",
    } do
      expect.raises("NotImplemented", name, evaluator.evaluate, things, expression)
    end
  end)

  it("keeps a record's values out of its messages", function()
    local things = with_record(store)
    things:update_one({}, { ["$set"] = { zone = "secret" } })
    for _, expression in ipairs {
      "{ $hour: { date: '$at', timezone: '$zone' } }",
      "{ $dateTrunc: { date: '$at', unit: '$zone' } }",
      "{ $toDate: '$zone' }",
      "{ $toDecimal: '$zone' }",
      "{ $convert: { input: 1, to: '$zone' } }",
    } do
      local ok, err = pcall(evaluator.evaluate, things, expression)
      assert.same({ false, "BadRequest" }, { ok, err.name })
      assert.not_matches("secret", err.message)
    end
  end)
end, { "memory" })
