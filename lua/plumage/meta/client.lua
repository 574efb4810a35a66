---@meta plumage.core.client
-- Types for the C module plumage.core.client.

---@class plumage.TransferSettings
---@field url string
---@field lines string[] The request's headers, or the mail's recipients.
---@field timeout number
---@field method? string Nil for a mail.
---@field upload? string The body, or the mail.
---@field max_size? number
---@field ca_file? string
---@field sender? string
---@field starttls? boolean

---@class plumage.TransferResult
---@field status integer
---@field head string Every line of every answer, up to the body.
---@field body string
---@field location? string Where a redirect leads, as a whole URL.
---@field failure? "timeout"|"head"|"body"|"other" `head` and `body` name what was too large.
---@field problem? string The failure in libcurl's words.

---@class plumage.Transfer
---@field result fun(self: plumage.Transfer): plumage.TransferResult? Nil until it is done.
---@field close fun(self: plumage.Transfer) Cancels it, unless it is done. The collector does so too.

---@class plumage.Multi
---@field start fun(self: plumage.Multi, settings: plumage.TransferSettings, ticket: integer): plumage.Transfer
---@field collect fun(self: plumage.Multi): integer? The ticket of a transfer that is done.
---@field descriptor fun(self: plumage.Multi): integer Readable while there is something to collect.
---@field was_forked fun(self: plumage.Multi): boolean

---@class plumage.core.client
---@field multi fun(): plumage.Multi
---@field split_url fun(url: string): string?, string, string The scheme, host and port, if it is a URL.
local client = {}

return client
