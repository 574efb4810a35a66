-- The `done` function of wrk's scripts: prints the results as JSON.
return function(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  local line = '{"requests":%d,"microseconds":%d,"p99":%d,"failed":%d}'
  print(line:format(summary.requests, summary.duration, latency:percentile(99), failed))
end
