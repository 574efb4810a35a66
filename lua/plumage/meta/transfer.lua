---@meta plumage.core.transfer
-- Types for the C module plumage.core.transfer. See csrc/lua/transfer/.

---Records that were read together: the line of each, or in BSON its offset.
---@class plumage.ImportBatch
---@field [integer] integer
---@field rows string Their BSON, end to end.

---@alias plumage.PieceParser fun(text: string, is_last: boolean, state: table): table, integer, string?

---@class plumage.core.transfer
---@field read_json plumage.PieceParser
---@field split_csv plumage.PieceParser
---@field survey_csv plumage.PieceParser
---@field read_csv plumage.PieceParser
---@field write_json fun(rows: string, extended: boolean, separator: string): string?, string?, string?
---@field flatten fun(rows: string, wants_cells: boolean): table?, string?, string?
local transfer = {}

return transfer
