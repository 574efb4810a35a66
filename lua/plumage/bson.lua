-- BSON by Plumage's value rules (docs/values.md).
local core = require "plumage.core"
local options = require "plumage.options"

local bson = {}

---Encodes a document as BSON.
---@param document table
---@param settings? { max_depth?: integer, max_document_size?: integer }
---@return string
function bson.encode(document, settings)
  settings = options.check("bson.encode", settings, { max_depth = "count", max_document_size = "count" })
  return core.bson_encode(document, settings.max_depth, settings.max_document_size)
end

---Decodes a BSON document.
---@param bytes string
---@param settings? { max_depth?: integer }
---@return table
function bson.decode(bytes, settings)
  return core.bson_decode(bytes, options.check("bson.decode", settings, { max_depth = "count" }).max_depth)
end

return options.strict("bson", bson)
