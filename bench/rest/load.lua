-- A script for wrk. Its argument is the workload; it prints the results as JSON.
-- luacheck: globals wrk init request done
local requests, sent = {}, 0

local workloads = {
  get = function(n) return wrk.format("GET", "/messages/m" .. n * 31 % 10000 + 1) end,
  page = function(n) return wrk.format("GET", ("/messages?room=r%d&$sort[score]=-1"):format(n % 50)) end,
  create = function(n)
    local body = ('{"text":"Message number %d","room":"new","score":%d,"read":false,"tags":["a","b"]}'):format(n, n)
    return wrk.format("POST", "/messages", { ["Content-Type"] = "application/json", Host = wrk.host }, body)
  end,
}

function init(arguments)
  for n = 1, 10000 do
    requests[n] = workloads[arguments[1]](n)
  end
end

function request()
  sent = sent % #requests + 1
  return requests[sent]
end

done = dofile "bench/wrk_report.lua"
