-- Only csrc/os knows the operating system.
local system = require "spec.support.system"

local function set_of(words)
  local set = {}
  for word in words:gmatch "%S+" do
    set[word] = true
  end
  return set
end

-- The part of ISO C that is the same everywhere, and the libraries, by the start of their headers' names.
local HEADERS = set_of [[
  ctype errno float inttypes limits math stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib string
  bid_conf bid_functions bson crypt curl lauxlib libstemmer lua lualib microhttpd mongoc openssl pcre2 sqlite3 unicode
  wslay zlib
]]

-- What a library's header, or one of ISO C's, may declare unasked.
local CALLS = set_of [[
  accept access bind clock clock_gettime close connect dladdr dlopen dlsym dup dup2 fcntl fdatasync fopen fork fstat
  fsync getcwd getentropy getenv getpid getrandom getrlimit gettimeofday gmtime gmtime_r inet_ntop ioctl isatty kill
  listen localtime localtime_r lseek memmem mkdir mkstemp mktime mmap nanosleep open opendir pipe poll pread pwrite
  raise rand random read realpath recv sched_yield select send setlocale setsockopt shutdown sigaction signal sleep
  socket stat strcasecmp strerror_r strncasecmp strndup sysconf system time timegm unlink uselocale usleep write
]]

local WORDS = { "pthread_", "PTHREAD_", "epoll_", "eventfd", "sem_", "_WIN32", "__linux__", "__APPLE__", "_GNU_SOURCE" }

-- Whether the name is the file's own: a function, or a parameter.
local function defines(code, name)
  for _, pattern in ipairs { "static [^\n=(]-%f[%w_]NAME%(", "%(%*NAME%)", "[%w_] NAME[,)]" } do
    if code:find((pattern:gsub("NAME", name))) then return true end
  end
end

local function trespasses(source)
  local found = {}
  for header in source:gmatch "#%s*include%s*<(.-)>" do
    if not HEADERS[header:match "^[%w_]+"] then found[#found + 1] = header end
  end
  local code = source:gsub("/%*.-%*/", ""):gsub("\\.", ""):gsub("'\"'", ""):gsub('"[^"\n]*"', "")
  for before, name in code:gmatch "([.>]?)%f[%w_]([%w_]+)%(" do
    if before == "" and CALLS[name] and not defines(code, name) then found[#found + 1] = name end
  end
  for _, word in ipairs(WORDS) do
    found[#found + 1] = code:match("%f[%w_]" .. word .. "[%w_]*")
  end
  return found
end

describe("the C code outside csrc/os", function()
  it("has no header or call of the operating system", function()
    local found, count = {}, 0
    for path in system.check("find csrc include -name '*.[ch]' -not -path 'csrc/os/*'"):gmatch "[^\n]+" do
      found[path], count = trespasses(system.read(path))[1], count + 1
    end
    assert.is_true(count > 100)
    assert.same({}, found)
  end)

  it("would be caught with one", function()
    local source = "#include <sys/stat.h>\nint f(void) { x->close(1); close(2); pthread_self(); } /* fork() */"
    assert.same({ "sys/stat.h", "close", "pthread_self" }, trespasses(source))
  end)
end)
