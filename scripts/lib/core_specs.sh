# shellcheck shell=bash disable=SC2034
# What runs on Windows and macOS: the specs of services, hooks, schemas, tasks and the embedded store.
core_specs=(spec/{adapter,application,batch_loader,cache,errors,json,system,task,values}_spec.lua
  spec/{adapter,database,hooks,records,schema,service} spec/task/{batch,cancellation,steps}_spec.lua
  spec/store/embedded/{durability,indexes,lending,reading,redo,snapshot,writer}_spec.lua)

# The specs left out by name need a server, a tool of Linux, cjson, or a part that these builds lack.
core_options=(--helper=spec/support/absent_parts.lua "--exclude-tags=mongodb,tools,nginx,built%-in"
  --exclude-pattern=^{hosts,example,cursor_cost,cursor_paging,cursor_walk}_spec
  --filter-out={cjson,"with the collation and the session","for the disk","disk is full","full disk"})
