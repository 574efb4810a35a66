---@meta plumage.core.signals
-- Types for the C module plumage.core.signals.

---@class plumage.Catcher: userdata
---@field take fun(self: self): boolean
---@field set_stops fun(self: self, stops: boolean)
---@field release fun(self: self)

---@class plumage.core.signals
---@field catch fun(name: string): plumage.Catcher, integer
local signals = {}

return signals
