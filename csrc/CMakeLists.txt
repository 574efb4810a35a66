plumage_require(bson libbson-1.0 libbson-dev)
plumage_require(sqlite sqlite3 libsqlite3-dev)
plumage_require(pcre2 libpcre2-8 libpcre2-dev)

plumage_library(plumage_base FOLDERS base bson LINKS PkgConfig::bson Threads::Threads m)
plumage_library(plumage_binding FOLDERS job lua LINKS plumage_base lua_headers)

plumage_module(plumage.core FOLDERS lua/core)
