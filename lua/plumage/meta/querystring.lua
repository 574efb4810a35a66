---@meta plumage.core.querystring
-- Types for the C module plumage.core.querystring.

---@class plumage.core.querystring
---@field parse fun(text: string, most: integer, depth: integer, flat?: boolean, convert?: function): table?, string?
---@field decode_component fun(text: string): string?
---@field split_url fun(url: string): string?, boolean?
---@field split_last fun(path: string): string?, string, boolean
local querystring = {}

return querystring
