-- Records of text, text indexes and searches. The words meet often, and favour the edges of stemming and folding.
local plumage = require "plumage"

local texts = {}

local function split(text)
  local list = {}
  for word in text:gmatch "[^ \n]+" do
    list[#list + 1] = word
  end
  return list
end

local WORDS = split [[
cat cats Cat CATS cat's cats' run runs running Running ran the The and have haves having don't it's I a tea Tea teas
coffee café cafe CAFÉ Café cafés naïve naive résumé resume 2000 200 a11 x_y e-mail mail straße strasse STRASSE Häuser
haus und der le les été ete ambiguë ambigu aiguës judaïque Hostiles casas casa niño nino de execução execuções
tecnologia tecnología revolución ёлка елка книги Книга и műszak művek İstanbul istanbul ISPARTA ısparta ve talossa
talo hestene hest Σοφός σοφος 日本 😀 a^b x≠y
]]
WORDS[#WORDS + 1], WORDS[#WORDS + 2] = "cafe\204\129", "\204\129"

local SEPARATORS = { " ", " ", " ", " ", " ", " ", ", ", ". ", "-", "'", "  ", "\n", "’", "\194\160", "/", "" }
local LANGUAGES = split "english en EN none none french fr german es pt russian hu tr fi da nl it nb ro sv"
local PATHS = { "a", "a", "b", "c", "c.a", "c.b", "c.c.a", "c-d", "$**" }
local NAMES = { "a", "a", "b", "c", "c", "c-d" }

local function language(dice) return dice:chance(2) and dice:pick { "klingon", 1, "" } or dice:pick(LANGUAGES) end

-- Each round has a few words of its own, so that most searches find something.
function texts.vocabulary(dice)
  local first = dice:roll(#WORDS)
  return dice:list(
    14,
    14,
    function() return WORDS[(first + dice:roll(dice:chance(75) and 12 or #WORDS)) % #WORDS + 1] end
  )
end

local function sentence(dice, words, most)
  local parts = { dice:pick(words) }
  for _ = 2, dice:roll(most) do
    parts[#parts + 1] = dice:pick(SEPARATORS) .. dice:pick(words)
  end
  return table.concat(parts)
end

local function value(dice, words, depth)
  if depth == 0 or dice:chance(60) then
    return dice:chance(5) and 7 or sentence(dice, words, 6) .. (dice:chance(2) and "\0 cat" or "")
  end
  if dice:chance(50) then return dice:list(0, 3, value, words, depth - 1) end
  return dice:object(1, 3, function()
    if dice:chance(12) then return dice:pick { "language", "tongue" }, language(dice) end
    return dice:pick(NAMES), value(dice, words, depth - 1)
  end)
end

local function group(dice) return dice:chance(10) and dice:pick { plumage.null, "x", 1.0 } or dice:roll(2) end

function texts.record(dice, words, id)
  local record = plumage.ordered("_id", id, "n", dice:roll(3))
  if dice:chance(90) then record.group = dice:chance(3) and { 1 } or group(dice) end
  if dice:chance(15) then record[dice:pick { "language", "tongue" }] = language(dice) end
  for _ = 1, 4 do
    record[dice:pick(NAMES)] = value(dice, words, dice:pick { 0, 1, 3 })
  end
  return record
end

local function weight(dice) return dice:pick(PATHS), dice:pick { 1, 2, 3, 10, 2.5, 99999 } end

function texts.index(dice)
  local keys, options = plumage.ordered(), { name = "text" }
  if dice:chance(20) then keys.group = dice:pick { 1, -1 } end
  for _ = 1, dice:between(2, 3) do
    keys[dice:pick(PATHS)] = "text"
  end
  if dice:chance(15) then keys[keys.group and "n" or "group"] = 1 end
  if dice:chance(50) then options.weights = dice:object(1, 3, weight) end
  if dice:chance(50) then options.default_language = dice:pick(LANGUAGES) end
  if dice:chance(20) then options.language_override = "tongue" end
  return keys, options
end

local function search_part(dice, words)
  local text = dice:chance(20) and '"' .. sentence(dice, words, 2) .. '"'
    or sentence(dice, words, dice:pick { 1, 1, 2 })
  if dice:chance(15) then return "-" .. text end
  return dice:chance(8) and dice:pick { '"', "- ", "--", '""', '"at"', '"-', 'x"' } .. text or text
end

function texts.filter(dice, words)
  local search = { ["$search"] = table.concat(dice:list(1, 4, search_part, words), dice:chance(92) and " " or "") }
  if dice:chance(20) then search["$language"] = language(dice) end
  if dice:chance(25) then search["$caseSensitive"] = dice:chance(80) end
  if dice:chance(25) then search["$diacriticSensitive"] = dice:chance(80) end
  local filter = { ["$text"] = search }
  if dice:chance(10) then filter = { [dice:pick { "$and", "$and", "$and", "$or", "$nor" }] = { filter } } end
  if dice:chance(20) then filter.n = { [dice:pick { "$gt", "$ne", "$lte" }] = dice:roll(2) } end
  if dice:chance(15) then filter.group = group(dice) end
  return filter
end

texts.group, texts.sentence = group, sentence

return texts
