---@meta plumage.core
-- Types for the C module plumage.core. Editors read this file; nothing runs it.

---@class plumage.ObjectId: userdata
---@field get_timestamp fun(self: plumage.ObjectId): plumage.Date When it was made, to the second.

---@class plumage.Date: userdata
---@field ms integer Milliseconds since 1970.

---@class plumage.Binary: userdata
---@field bytes string
---@field subtype integer

---@class plumage.Job: userdata
---@field run fun(self: plumage.Job)
---@field result fun(self: plumage.Job): any...
---@field discard fun(self: plumage.Job)

---@class plumage.Pool: userdata
---@field submit fun(self: plumage.Pool, job: plumage.Job, ticket: integer, threads: integer, queue: integer)
---@field descriptor fun(self: plumage.Pool): integer
---@field collect fun(self: plumage.Pool): integer?

---@class plumage.Matcher: userdata
---@field test fun(self: plumage.Matcher, value: any): boolean Only an object can match.

---@class plumage.SortOrder: userdata
---@field key fun(self: plumage.SortOrder, record: table): string
---@field compare fun(self: plumage.SortOrder, a: string, b: string): boolean, integer See csrc/lua/core/sort_order.c.

---@class plumage.core
---@field null lightuserdata
---@field object_id fun(hex?: string|plumage.ObjectId): plumage.ObjectId An ObjectId, new or from its hex digits.
---@field date fun(when?: number|string|plumage.Date): plumage.Date A date, by default the current time.
---@field int64 fun(digits: string|number): integer|userdata A 64-bit integer.
---@field decimal128 fun(text: string): userdata An exact decimal number.
---@field binary fun(bytes: string, subtype?: integer): plumage.Binary Binary data.
---@field regex fun(pattern: string, flags?: string): userdata A regular expression, for queries.
---@field type_of fun(value: any): string The name of a value's type as data.
---@field base64_decode fun(text: string): string? Nil unless the text is base64, with its padding.
---@field shallow_copy fun(source: table): table
---@field is_array fun(value: any): boolean
---@field now_ms fun(): integer The same as `date().ms`.
---@field may_hold_view fun(value: table): boolean
---@field box_key fun(value: any): string?
---@field json_encode fun(value: any, max_depth?: integer, non_finite_as_null?: boolean, most_bytes?: integer): string
---@field json_decode fun(text: string, depth?: integer, max_objects?: number, max_keys?: number, ordered?: true): any
---@field bson_encode fun(document: table, max_depth?: integer, max_size?: integer): string
---@field bson_decode fun(bytes: string, max_depth?: integer): table
---@field bson_verbatim fun(bytes: string, depth?: integer): userdata
---@field sort_order fun(sort: table, collation: table?, collators: any): plumage.SortOrder
---@field matcher fun(query: table): plumage.Matcher
---@field new_result fun(record: any, layout: (string|false)[], mark: table, room: integer): table, integer?
---@field text_size fun(text: string): integer
---@field open_embedded fun(path: string?, lock_ms: integer, durable: boolean, history: number, ...: integer?): any
---@field store_name fun(store: userdata): string
---@field keep_snapshots fun(store: userdata, keeps: boolean)
---@field keep_expired fun(store: userdata)
---@field start_session fun(store: userdata): userdata
---@field close_store fun(store: userdata): plumage.Job
---@field write_group fun(may_hasten: boolean): userdata, plumage.Job
---@field join_write_group fun(group: userdata, write: plumage.Job): integer?
---@field close_write_group fun(group: userdata): integer, boolean
---@field write_group_has_finished fun(group: userdata): boolean
---@field STANDARD_OPERATORS string The query operators that every service allows, with a space after each.
---@field service table<string, function> See csrc/lua/core/service.c.
---@field driver table<string, function> See csrc/lua/core/driver.c.
---@field is_yieldable fun(): boolean
---@field collect fun(kilobytes: integer) Has the collector work as if so much had been allocated.
---@field clock fun(): number
---@field poll fun(descriptors: integer[], count: integer, seconds: number?, ready: boolean[]): boolean
---@field pool fun(): plumage.Pool
local core = {}

return core
