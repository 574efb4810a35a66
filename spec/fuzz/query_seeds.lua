-- The seeds of the query target: each operator at least once, with arguments that work.
local seeds = {}

local function add(template, lines)
  for line in lines:gmatch "%S[^\n]*" do
    seeds[#seeds + 1] = template:format(line)
  end
end

add(
  "%s",
  [=[
  {"id":"a1a1a1a1a1a1a1a1a1a1a1a1","query":{"$select":["n","o.a"]},"data":{"s":"new","o.a":2}}
  {"record":{"n":[0,4],"list":[[2]],"s":"b"},"query":{"n":{"$gt":1,"$lt":3}}}
  {"query":{"s":"APPLE","$sort":{"s":1}},"params":{"collation":{"locale":"en","strength":2},"projection":{"o":0}}}
  {"id":9,"query":{"s":"new"},"data":{"$setOnInsert":{"n":1}},"params":{"upsert":true}}
  {"query":{"_id":1},"data":{"$set":{"o.b.$[e].c":0}},"params":{"arrayFilters":[{"e.c":{"$gt":1}}]}}
  {"query":{"list":2},"data":{"$set":{"list.$":0}}}
  {"data":[{"_id":8,"n":1},{"list":[1]}]}
]=]
)

add(
  '{"query":%s}',
  [=[
  {"n":{"$gte":1,"$lte":"@infinity","$ne":2},"$sort":{"s":1,"n":-1},"$skip":1,"$limit":2}
  {"$or":[{"list":{"$in":[1,null,"@regex"]}},{"_id":{"$nin":["1","@id"]}}],"$sort":{"list":-1}}
  {"$and":[{"o.b.c":{"$eq":2}},{"list.0":{"$exists":true}}],"$nor":[{"s":{"$type":["string",8]}}],"$comment":"x"}
  {"list":{"$all":[1,2],"$size":3,"$elemMatch":{"$gt":1}},"n":{"$not":{"$mod":[2,0]}}}
  {"s":{"$regex":"^a.+e$","$options":"ims"},"$expr":{"$lt":["$n",2]}}
  {"s":"apple","n":{"$lt":"@decimal"}}
]=]
)

add(
  '{"id":1,"data":%s}',
  [=[
  {"$set":{"o.b.3.c":1,"list.$[]":0},"$unset":{"s":""},"$rename":{"n":"o.n"},"$currentDate":{"at":true}}
  {"$inc":{"n":1},"$mul":{"o.a":2.5},"$min":{"s":"a"},"$max":{"at":"@date"}}
  {"$push":{"list":{"$each":[5,4],"$position":-1,"$sort":1,"$slice":-3}},"$addToSet":{"o.b":{"$each":[{"c":1}]}}}
  {"$pull":{"o.b":{"c":{"$gte":2}}},"$pop":{"list":-1}}
  {"$pullAll":{"list":[1,2]}}
]=]
)

add(
  '{"pipeline":[%s]}',
  [=[
  {"$unwind":{"path":"$list","includeArrayIndex":"i","preserveNullAndEmptyArrays":true}},{"$feathers":{}},{"$count":"n"}
  {"$group":{"_id":"$s","a":{"$sum":"$n"},"b":{"$avg":"$o.a"},"c":{"$push":"$n"},"d":{"$addToSet":"$list"}}}
  {"$group":{"_id":{"k":"$o.a"},"a":{"$first":"$n"},"b":{"$last":"$n"},"c":{"$min":"$s"},"d":{"$max":"$s"}}}
  {"$lookup":{"from":"plain","localField":"list","foreignField":"n","as":"joined"}},{"$unset":["o.b","s"]}
  {"$lookup":{"from":"indexed","let":{"v":"$n"},"pipeline":[{"$match":{"$expr":{"$eq":["$n","$$v"]}}}],"as":"j"}}
  {"$sort":{"n":-1}},{"$skip":1},{"$limit":3},{"$project":{"o.b.c":1,"m":"$n","_id":0}},{"$set":{"a.b":"$$REMOVE"}}
  {"$replaceRoot":{"newRoot":{"$mergeObjects":["$$ROOT","$o"]}}},{"$replaceWith":{"a":"$$CURRENT.a"}}
]=]
)

add(
  '{"pipeline":[{"$match":{"_id":1}},{"$addFields":{"v":%s}}]}',
  [=[
  {"$add":["$n",{"$subtract":[2,{"$multiply":[3,{"$divide":[4,{"$mod":[5,3]}]}]}]},{"$pow":[2,{"$sqrt":4}]}]}
  [{"$abs":"$n"},{"$ceil":1.5},{"$floor":1.5},{"$round":[15.55,1]},{"$trunc":[155,-1]},{"$cmp":["$n","$s"]}]
  [{"$arrayElemAt":["$list",-1]},{"$slice":["$list",1,2]},{"$concatArrays":["$list",{"$range":[0,9,2]}]}]
  [{"$indexOfArray":["$list",2,0,3]},{"$reverseArray":"$list"},{"$isArray":"$n"},{"$isNumber":"$n"},{"$size":"$list"}]
  {"$reduce":{"input":"$list","initialValue":"","in":{"$concat":["$$value",{"$toString":"$$this"}]}}}
  {"$map":{"input":{"$filter":{"input":"$list","cond":{"$in":["$$this",[1,2]]}}},"as":"x","in":["$$x"]}}
  {"$let":{"vars":{"x":{"$objectToArray":"$o"}},"in":{"$arrayToObject":"$$x"}}}
  {"$switch":{"branches":[{"case":{"$and":["$n",{"$not":"$s"}]},"then":1}],"default":{"$ifNull":["$z",{"$literal":1}]}}}
  {"$cond":[{"$or":[{"$allElementsTrue":["$list"]},{"$anyElementTrue":["$list"]}]},{"$type":"$n"},0]}
  [{"$setUnion":["$list",[4]]},{"$setIntersection":["$list",[1]]},{"$setDifference":["$list",[1]]}]
  [{"$setEquals":["$list",[1]]},{"$setIsSubset":[[1],"$list"]},{"$strcasecmp":["$s","A"]},{"$split":["$s","p"]}]
  [{"$substrCP":["é😀x",1,2]},{"$substrBytes":["$s",1,2]},{"$strLenCP":"$s"},{"$strLenBytes":"$s"},{"$toUpper":"$s"}]
  [{"$indexOfCP":["é😀x","x",1,9]},{"$indexOfBytes":["$s","p",2]},{"$toLower":"$s"},{"$substr":["$s",0,-1]}]
  [{"$trim":{"input":"$s","chars":"ae"}},{"$ltrim":{"input":" a"}},{"$rtrim":{"input":"a "}}]
  [{"$replaceAll":{"input":"$s","find":"p","replacement":"é"}}]
  [{"$replaceOne":{"input":"$s","find":"","replacement":""}}]
  [{"$regexMatch":{"input":"$s","regex":"p+","options":"i"}},{"$dateToString":{"date":"$at","format":"%Y-%m-%d %j %L"}}]
  [{"$year":"$at"},{"$month":"$at"},{"$dayOfMonth":"$at"},{"$dayOfWeek":"$at"},{"$dayOfYear":"@id"},{"$second":"$at"}]
  [{"$hour":{"date":"$at","timezone":"+05:30"}},{"$minute":"$at"},{"$millisecond":"$at"},{"$toDate":1e12}]
  [{"$toInt":"12"},{"$toLong":2.5},{"$toDouble":"1e3"},{"$toBool":"$s"},{"$toObjectId":"a1a1a1a1a1a1a1a1a1a1a1a1"}]
  [{"$add":["@decimal","$n",0.5]},{"$round":[{"$divide":["@decimal",7]},2]},{"$pow":["@decimal",3]},{"$exp":"@decimal"}]
  [{"$toDecimal":"1.10e3"},{"$convert":{"input":"$s","to":"double","onError":0}},{"$log":[8,2]},{"$atan2":["$n",1]}]
  [{"$dateAdd":{"startDate":"$at","unit":"month","amount":12,"timezone":"Europe/Paris"}},{"$isoWeek":"$at"}]
  [{"$dateTrunc":{"date":"$at","unit":"week","binSize":2,"startOfWeek":"mon","timezone":"America/New_York"}}]
  [{"$dateDiff":{"startDate":"@early","endDate":"$at","unit":"hour"}},{"$dateToParts":{"date":"$at","iso8601":true}}]
  [{"$dateFromParts":{"year":2024,"month":14,"second":-1,"timezone":"-03"}},{"$toDate":"Sat, 9 Mar 2024 2:30 PM +01"}]
  [{"$dateFromString":{"dateString":"2024-W10-6 14:30.5+60","format":"%G-W%V-%u %H:%M.%L%Z","onError":0}}]
  [{"$regexFind":{"input":"$s","regex":"(p)(x)?"}},{"$regexFindAll":{"input":"é😀x","regex":".?"}},{"$bsonSize":"$o"}]
  [{"$sortArray":{"input":"$o.b","sortBy":{"c":-1}}},{"$zip":{"inputs":["$list",[1]],"useLongestLength":true}}]
  [{"$getField":"n"},{"$setField":{"field":"a.b","input":"$o","value":1}},{"$unsetField":{"field":"a","input":"$o"}}]
]=]
)

return seeds
