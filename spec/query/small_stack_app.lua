-- Gives nginx's pool threads the 128 KiB of stack that they have on musl, and makes the deepest calls in them.
local deep_calls = dofile(os.getenv "DEEP_CALLS")
local ffi = require "ffi"
local http = require "plumage.http"
local plumage = require "plumage"

ffi.cdef [[
  int pthread_attr_init(void *attributes);
  int pthread_attr_setstacksize(void *attributes, size_t size);
  int pthread_setattr_default_np(const void *attributes);
]]
local attributes = ffi.new "int64_t[32]"
assert(ffi.C.pthread_attr_init(attributes) == 0)
assert(ffi.C.pthread_attr_setstacksize(attributes, 128 * 1024) == 0)
assert(ffi.C.pthread_setattr_default_np(attributes) == 0)

local app = http(plumage.app())
app:use("/calls", function(_, res) res:json { count = deep_calls(os.getenv "DATABASE") } end)
return app
