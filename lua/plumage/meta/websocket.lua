---@meta plumage.core.websocket
-- Types for the C module plumage.core.websocket. Editors read this file; nothing runs it.

---@class plumage.WebSocket: userdata
---@field read fun(self: self): boolean Whether the connection goes on.
---@field next_message fun(self: self): string?, boolean?, boolean? The message, is_text and is_cut_short.
---@field write fun(self: self, texts: string[]): integer? The bytes still unsent, or nil if it is broken.
---@field close fun(self: self, status: integer, reason: string)

---@class plumage.WebSocketHub: userdata
---@field attach fun(self: self, descriptor: integer, already_read: string, max_message: integer): plumage.WebSocket?
---@field descriptor fun(self: self): integer
---@field ready fun(self: self): integer[] The descriptors that can be read or written.
---@field close fun(self: self)

---@class plumage.core.websocket
---@field accept_key fun(key: string): string
---@field hub fun(): plumage.WebSocketHub? Nil if descriptors have run out.
local websocket = {}

return websocket
