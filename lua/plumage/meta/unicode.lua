---@meta plumage.core.unicode
-- Types for the C module plumage.core.unicode. Editors read this file; nothing runs it.

---@class plumage.core.unicode
---@field lower fun(text: string): string As JavaScript's toLowerCase, in any locale.
local unicode = {}

return unicode
