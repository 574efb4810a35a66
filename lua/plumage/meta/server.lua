---@meta plumage.core.server
-- Types for the C module plumage.core.server.

---@class plumage.Daemon: userdata
---@field run fun(self: plumage.Daemon, max_body_size: number, ...: function|string|boolean?): integer
---@field timeout fun(self: plumage.Daemon): number?
---@field answer fun(self: plumage.Daemon, exchange: any, status: integer, headers: table, ...: string|integer)
---@field begin_stream fun(self: plumage.Daemon, exchange: any, status: integer, headers: table)
---@field write fun(self: plumage.Daemon, exchange: any, bytes: string): boolean
---@field has_unsent fun(self: plumage.Daemon, exchange: any): boolean
---@field end_stream fun(self: plumage.Daemon, exchange: any, is_whole: boolean)
---@field read fun(self: plumage.Daemon, exchange: any): string, boolean
---@field is_lost fun(self: plumage.Daemon, exchange: any): boolean
---@field next_progress fun(self: plumage.Daemon): any
---@field watch fun(self: plumage.Daemon, exchange: any)
---@field next_hangup fun(self: plumage.Daemon): any
---@field close_upgraded fun(self: plumage.Daemon, exchange: any)
---@field drain fun(self: plumage.Daemon)
---@field stop fun(self: plumage.Daemon)

---@class plumage.core.server
---@field start fun(host: string, port: integer, ...: integer|string?): plumage.Daemon, integer, integer, integer
---@field session_id fun(): string One that cannot be guessed.
---@field has_websockets boolean Whether the build has plumage.core.websocket.
---@field upgrades_tls_fast boolean
local server = {}

return server
