-- Text indexes and $text. Every answer here is also MongoDB's.
local expect = require "spec.support.expect"
local notation = require "spec.query.notation"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local SCORE = { ["$meta"] = "textScore" }
local ordered = plumage.ordered

local function text(search, options)
  local operand = plumage.copy(options or {})
  operand["$search"] = search
  return { ["$text"] = operand }
end

describe("a text search", function()
  stores.each(function(store)
    local db, drinks

    before_each(function()
      db = store.open()
      drinks = db:collection "drinks"
      drinks:insert_many {
        { _id = 1, name = "Coffee", about = "Strong coffee, roasted by the coffee shop", price = 3 },
        { _id = 2, name = "Café au lait", about = { "Coffee with hot milk", "Served in bowls" }, price = 4 },
        { _id = 3, name = "Green tea", about = "A shop of teas", price = 2, notes = { taste = "grassy" } },
        { _id = 4, name = "Leche", about = "Las vacas", language = "spanish", price = 1 },
      }
    end)

    local function index(options) return drinks:create_index(ordered("name", "text", "about", "text"), options) end
    local function ids(filter) return expect.pluck(drinks:find(filter, { sort = { _id = 1 } }):all(), "_id") end

    it("finds any of the words by their stems, and ignores stop words", function()
      assert.equal("name_text_about_text", index())
      assert.same({ 1, 3 }, ids(text "ROASTING tea"))
      assert.same({ 2 }, ids(text "serve the cafe"))
      assert.same({}, ids(text "the with of grassy"))
      assert.same({ 2 }, ids { ["$and"] = { text "coffee", { price = { ["$gt"] = 3 } } } })
    end)

    it("needs every phrase, and leaves out what is negated", function()
      index()
      assert.same({ 1 }, ids(text 'tea "coffee shop"'))
      assert.same({ 3 }, ids(text "shop -roasts"))
      assert.same({ 1 }, ids(text 'coffee -"hot milk"'))
      assert.same({ 1, 2, 3 }, ids(text "tea-coffee"))
      assert.same({}, ids(text "-tea"))
    end)

    it("can tell case and diacritics apart, and takes a language", function()
      index()
      assert.same({ 1 }, ids(text("coffee", { ["$caseSensitive"] = true })))
      assert.same({}, ids(text("cafe", { ["$diacriticSensitive"] = true })))
      assert.same({ 4 }, ids(text("vaca", { ["$language"] = "es" })))
      assert.same({}, ids(text "vaca"))
    end)

    it("scores by weight, in projections, sorts and pipelines", function()
      index { weights = { name = 10 } }
      local options = { projection = ordered("_id", 1, "score", SCORE), sort = { score = SCORE } }
      local best = drinks:find(text "coffee tea", options):all()
      assert.same({ { _id = 1, score = 11.05 }, { _id = 3, score = 8.25 }, { _id = 2, score = 2 / 3 } }, best)
      assert.equal("Coffee", drinks:find_one(text "roast", { projection = { score = SCORE } }).name)
      local stages = notation [=[[
        { $match: { $text: { $search: 'coffee tea' } } }, { $set: { cheap: { $lt: ['$price', 4] } } },
        { $sort: { price: 1 } }, { $group: { _id: '$cheap', best: { $max: { $meta: 'textScore' } } } },
        { $sort: { _id: 1 } }]]=]
      assert.same({ 2 / 3, 11.05 }, expect.pluck(drinks:aggregate(stages):all(), "best"))
    end)

    it("covers every field with a wildcard, and one group with a prefix", function()
      drinks:create_index(ordered("price", 1, "$**", "text"))
      assert.same({ 3 }, ids { price = 2, ["$text"] = { ["$search"] = "grassy coffee" } })
      expect.raises("BadRequest", "$text", ids, text "grassy")
      expect.raises("BadRequest", "", drinks.insert_one, drinks, { price = { 1, 2 } })
    end)

    it("follows writes, and selects for them", function()
      index()
      drinks:update_one(text "tea", { ["$set"] = { name = "Mate", about = "Bitter" } })
      drinks:update_one(text "cocoa", { ["$set"] = { _id = 5, name = "Cocoa" } }, { upsert = true })
      assert.equal(2, drinks:delete_many(text "coffee").deleted_count)
      assert.same({ 3, 5 }, ids(text "coffee bitter cocoa"))
      assert.equal(0, drinks:count_documents(text "tea"))
    end)

    it("gives the score of a record that it finds and changes", function()
      index()
      local options = { sort = { score = SCORE }, projection = ordered("_id", 1, "score", SCORE) }
      assert.same(
        { _id = 3, score = 1.5 },
        drinks:find_one_and_update(text "tea milk", { ["$inc"] = { price = 1 } }, options)
      )
    end)

    it("is listed, explained, renamed and dropped like any index", function()
      local name = index { weights = { name = 2 } }
      local listed = drinks:list_indexes()[2]
      assert.same({ { _fts = "text", _ftsx = 1 }, { name = 2, about = 1 } }, { listed.key, listed.weights })
      assert.same({ index = name, examined = 1 }, drinks:find(text "tea"):explain())
      drinks:rename "menu"
      drinks = db:collection "menu"
      assert.same({ 3 }, ids(text "tea"))
      drinks:drop_index(name)
      expect.raises("BadRequest", "text index", ids, text "tea")
      drinks:create_index { ["notes.taste"] = "text" }
      assert.same({ 3 }, ids(text "grassy coffee"))
    end)

    it("works in a service, with pages", function()
      index()
      local options =
        { model = drinks, filters = { ["$text"] = true }, operators = { "$meta" }, paginate = { default = 1 } }
      local service = plumage.app():use("drinks", plumage.service(options)):service "drinks"
      local query = { ["$text"] = { ["$search"] = "coffee" }, ["$sort"] = { score = SCORE }, ["$skip"] = 1 }
      query["$select"] = ordered("name", 1, "score", SCORE)
      local page = service:find { query = query }
      assert.same({ 2, { { _id = 2, name = "Café au lait", score = 2 / 3 } } }, { page.total, page.data })
      assert.equal(5, service:patch(1, { price = 5 }, { query = text "roast" }).price)
      expect.raises("NotFound", "3", service.get, service, 3, { query = text "roast" })
      local joined =
        service:find { query = text "shop", pipeline = { { ["$set"] = { score = SCORE } } }, paginate = false }
      assert.is_true(#joined == 2 and joined[1].score > 0)
    end)

    it("has MongoDB's stems where later versions of libstemmer differ", function()
      local stems = {
        danish = { a1100 = "a110" },
        finnish = { ["2000"] = "200" },
        french = { ["judaïque"] = "judaiqu", ["ambiguë"] = "ambigu", ["aiguës"] = "aigue" },
        hungarian = { ["kebelről"] = "kebelrol" },
        portuguese = { ["execução"] = "execuca", ["metodología"] = "metodolog", ["revolución"] = "revolu" },
        russian = { ["ёжиться"] = "ежит" },
      }
      local words = db:collection "words"
      words:create_index { word = "text" }
      for language, of_words in pairs(stems) do
        for word, stem in pairs(of_words) do
          words:insert_one { _id = word, word = word, language = language }
          assert.same({ word }, words:distinct("_id", text(stem, { ["$language"] = "none" })), word)
        end
      end
    end)

    it("refuses what MongoDB refuses", function()
      expect.raises("BadRequest", "text index", ids, text "tea")
      for _, options in ipairs {
        { weights = { name = 0 } },
        { default_language = "klingon" },
        { collation = { locale = "en" } },
      } do
        expect.raises("BadRequest", "", index, options)
      end
      index()
      index()
      expect.raises("BadRequest", "index", drinks.create_index, drinks, { notes = "text" })
      expect.raises("BadRequest", "language", drinks.insert_one, drinks, { language = "klingon" })
      expect.raises("BadRequest", "", ids, { ["$text"] = { ["$search"] = 1 } })
      expect.raises("BadRequest", "", ids, { ["$and"] = { text "tea", text "milk" } })
      expect.raises("BadRequest", "", ids, { ["$nor"] = { text "tea" } })
      expect.raises("BadRequest", "hint", drinks.find_one, drinks, text "tea", { hint = "_id_" })
      expect.raises("BadRequest", "text", drinks.find_one, drinks, {}, { sort = { score = SCORE } })
      local late = { { ["$limit"] = 2 }, { ["$match"] = text "tea" } }
      expect.raises("BadRequest", "first", function() return drinks:aggregate(late):all() end)
    end)
  end, stores.ALL)
end)
