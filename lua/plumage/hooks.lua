-- The common hooks and their utilities (docs/hooks.md).
local calling_params = require "plumage.service.calling_params"
local flow = require "plumage.hooks.flow"
local items = require "plumage.hooks.items"
local makers = require "plumage.makers"
local options = require "plumage.options"
local params = require "plumage.hooks.params"
local populate = require "plumage.hooks.populate"
local query = require "plumage.hooks.query"
local records = require "plumage.hooks.records"
local restrictions = require "plumage.hooks.restrictions"
local soft_delete = require "plumage.hooks.soft_delete"
local usage = require "plumage.hooks.usage"
local validation = require "plumage.hooks.validation"

---@class plumage.hooks
local hooks = {
  act_on_default = flow.act_on_default,
  act_on_dispatch = flow.act_on_dispatch,
  combine = flow.combine,
  debug = require "plumage.hooks.debug",
  every = flow.every,
  iff = flow.iff,
  iff_else = flow.iff_else,
  is_not = flow.is_not,
  is_provider = flow.is_provider,
  run_parallel = require "plumage.hooks.run_parallel",
  skip_remaining_hooks = flow.skip_remaining_hooks,
  some = flow.some,
  unless = flow.unless,
  when = flow.iff,

  alter_items = records.alter_items,
  discard = records.discard,
  keep = records.keep,
  keep_in_array = records.keep_in_array,
  lower_case = records.lower_case,
  serialize = require "plumage.hooks.serialize",
  set_now = records.set_now,
  stash_before = require "plumage.hooks.stash_before",
  traverse = require "plumage.hooks.traverse",

  disable_pagination = query.disable_pagination,
  discard_query = query.discard_query,
  keep_query = query.keep_query,
  keep_query_in_array = query.keep_query_in_array,
  mongo_keys = require "plumage.hooks.mongo_keys",
  params_from_client = params.params_from_client,
  set_slug = query.set_slug,
  sift = query.sift,
  sifter = query.sifter,

  disable_multi_item_change = restrictions.disable_multi_item_change,
  disable_multi_item_create = restrictions.disable_multi_item_create,
  disallow = restrictions.disallow,
  prevent_changes = restrictions.prevent_changes,
  rate_limit = require "plumage.hooks.rate_limit",
  required = restrictions.required,
  soft_delete = soft_delete.by_flag,
  soft_delete2 = soft_delete.by_time,
  validate = validation.validate,
  validate_schema = validation.validate_schema,

  cache = require "plumage.hooks.cache",
  de_populate = populate.de_populate,
  fast_join = require "plumage.hooks.fast_join",
  populate = populate.populate,

  calling_params = params.calling_params,
  calling_params_defaults = params.calling_params_defaults,
  check_context = usage.check_context,
  get_items = items.get,
  make_calling_params = calling_params.make,
  params_for_server = params.params_for_server,
  replace_items = items.replace,
}

makers.declare(
  "hooks",
  hooks,
  { "check_context", "get_items", "make_calling_params", "params_for_server", "replace_items" }
)

return options.strict("hooks", hooks, "hook")
