-- The example's tables in SQLite, PostgreSQL or MariaDB, through Debian's lua-dbi-* and lua-sql-mysql.
local plumage = require "plumage"

local unpack = table.unpack or rawget(_G, "unpack") -- luacheck: ignore 143

local TABLES = {
  roles = "name VARCHAR(99)",
  users = "first_name VARCHAR(99), last_name VARCHAR(99), email VARCHAR(99), password VARCHAR(99), role_id INTEGER",
  posts = "title VARCHAR(99), draft BOOLEAN, stars INTEGER, author_id INTEGER",
  comments = "body VARCHAR(99), post_id INTEGER, author_id INTEGER",
  follows = "follower_id INTEGER, followee_id INTEGER",
}

local database = {}

-- Lets other tasks have a turn while many rows are read.
local function add_row(rows, row)
  rows[#rows + 1] = row
  if #rows % 200 == 0 then plumage.sleep(0) end
end

-- Makes the `execute_sql` of a LuaDBI connection to SQLite or PostgreSQL.
function database.dbi_executor(connection)
  connection:autocommit(true)
  return function(sql, values)
    local statement, rows = assert(connection:prepare(sql)), {}
    local ok, reason = statement:execute(unpack(values or {}))
    if ok and sql:find "^SELECT" then
      for row in statement:rows(true) do
        add_row(rows, row)
      end
    end
    statement:close()
    return assert(ok, reason) and rows
  end
end

local function mariadb_literal(value)
  if type(value) ~= "string" then return type(value) == "number" and ("%.17g"):format(value) or tostring(value) end
  return "_utf8mb4 X'" .. value:gsub(".", function(byte) return ("%02x"):format(byte:byte()) end) .. "'"
end

-- Makes the `execute_sql` of a LuaSQL connection to MariaDB, as LuaDBI 0.7.2 reads its NULLs as zeros.
-- LuaSQL binds no values, so the server does.
function database.mariadb_executor(connection)
  return function(sql, values)
    local command, rows = { "EXECUTE IMMEDIATE " .. mariadb_literal(sql) }, {}
    for index, value in ipairs(values or {}) do
      command[index + 1] = (index == 1 and " USING " or ", ") .. mariadb_literal(value)
    end
    local cursor = assert(connection:execute(table.concat(command)))
    if type(cursor) == "number" then return rows end
    for row in function() return cursor:fetch({}, "a") end do
      add_row(rows, row)
    end
    cursor:close()
    return rows
  end
end

local function insert(execute_sql, name, record)
  local columns, values = {}, {}
  for field, value in pairs(record) do
    columns[#columns + 1] = field == "_id" and "id" or field:gsub("%u", "_%0"):lower()
    values[#values + 1] = value
  end
  local placeholders = ("?, "):rep(#values):sub(1, -3)
  execute_sql(("INSERT INTO %s (%s) VALUES (%s)"):format(name, table.concat(columns, ", "), placeholders), values)
end

function database.fill(execute_sql, data)
  for name, columns in pairs(TABLES) do
    execute_sql(("CREATE TABLE %s (id INTEGER PRIMARY KEY, %s)"):format(name, columns))
    for column in columns:gmatch "%w+_id" do
      execute_sql(("CREATE INDEX %s_%s ON %s (%s)"):format(name, column, name, column))
    end
    for _, record in ipairs(data[name]) do
      insert(execute_sql, name, record)
    end
  end
end

return database
