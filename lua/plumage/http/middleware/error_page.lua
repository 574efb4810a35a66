-- The page that a browser gets for an error.
local escape = require("plumage.http.text").escape_html

local TEMPLATE = [[
<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>$code $title</title>
<style>
  :root { color-scheme: light dark; }
  body { margin: 0; min-height: 100vh; display: grid; place-items: center; font: 1.1rem/1.5 system-ui, sans-serif; }
  main { max-width: 36rem; padding: 2rem; overflow-wrap: anywhere; }
  h1 { margin: 0 0 0.75rem; font-size: 1.75rem; line-height: 1.2; }
  h1 span { display: block; font-size: 4.5rem; color: #14958a; }
  p { margin: 0; opacity: 0.8; }
</style>
</head>
<body>
<main>
<h1><span>$code</span> $title</h1>
<p>$message</p>
</main>
</body>
</html>
]]

---@param err plumage.Error
---@return string
return function(err)
  local title = err.name == "GeneralError" and "Something went wrong"
    or tostring(err.name):gsub("(%l)(%u)", function(lower, upper) return lower .. " " .. upper:lower() end)
  return (TEMPLATE:gsub("%$(%a+)", { code = escape(err.code), title = escape(title), message = escape(err.message) }))
end
