/* Parses the operators on a field. */
#include "query/filter/condition.h"
#include "query/value/numeric.h"

static const char unsupported[] = "$bitsAllSet $bitsAllClear $bitsAnySet $bitsAnyClear $geoWithin $within "
                                  "$geoIntersects $near $nearSphere $geoNear $maxDistance $minDistance ";

typedef struct {
  pl_query *query;
  pl_condition *parent;
  pl_path path;
  const char *name;
  pl_value operand, siblings;
} operation;

static bool parse_operators(pl_query *query, pl_condition *parent, pl_path path, pl_value operators);

/* A DBRef starts with a $ too, and is a value. */
static bool holds_operators(pl_value value) {
  return pl_first_key(value)[0] == '$' && !(pl_get(value, "$ref").type && pl_get(value, "$id").type);
}

static pl_condition *add(const operation *op, pl_condition_kind kind) {
  return pl_add_condition(op->query, op->parent, kind, op->path);
}

static bool parse_comparison(operation op, unsigned outcomes) {
  if (op.operand.type == PL_UNDEFINED) return pl_refuse(op.query, "A filter cannot compare with undefined");
  if (op.operand.type == PL_REGEX && strcmp(op.name, "$eq") != 0)
    return pl_refuse(op.query, "%s cannot take a regular expression", op.name);
  pl_condition *condition = add(&op, PL_IF_COMPARES);
  if (!condition) return false;
  condition->operand = op.operand;
  condition->outcomes = outcomes;
  return true;
}

static bool add_regex(operation op, pl_value flags) {
  pl_condition *condition = add(&op, PL_IF_REGEX);
  if (condition) condition->regex = pl_regex_compile(op.query, op.operand, flags);
  return condition && condition->regex;
}

/* A value with no operator: a regular expression is matched, and anything else is compared for equality. */
static bool parse_bare(operation op, pl_value value) {
  op.operand = value;
  return value.type == PL_REGEX ? add_regex(op, PL_NO_VALUE) : parse_comparison(op, PL_EQUAL);
}

static bool parse_regex(operation op) {
  pl_value flags = pl_get(op.siblings, "$options");
  if (op.operand.type == PL_REGEX && *pl_regex_flags(op.operand) && flags.type &&
      flags.data > op.operand.data)
    return pl_refuse(op.query, "$options cannot follow a regular expression that has its own");
  return add_regex(op, flags);
}

static bool parse_options(operation op) {
  return pl_get(op.siblings, "$regex").type || pl_refuse(op.query, "$options needs a $regex");
}

static bool parse_in(operation op) {
  if (op.operand.type != PL_ARRAY) return pl_refuse(op.query, "%s needs a list", op.name);
  pl_condition *in = op.parent = add(&op, PL_IF_IN);
  if (!in) return false;
  in->values = (pl_map){.collator = op.query->collator};
  for (pl_reader item = pl_read(op.operand); pl_next(&item);) {
    if (holds_operators(item.value) || item.value.type == PL_UNDEFINED)
      return pl_refuse(op.query, "%s cannot hold an operator or undefined", op.name);
    bool ok = item.value.type == PL_REGEX
                  ? parse_bare(op, item.value)
                  : pl_map_add(op.query, &op.query->arena, &in->values, item.value) != NULL;
    if (!ok) return false;
  }
  if (in->values.count == 1 && !in->children) { /* one value is an equality, and an upsert copies it */
    pl_value only = in->values.first->key;
    in->kind = PL_IF_COMPARES;
    in->operand = only;
    in->outcomes = PL_EQUAL;
  }
  return true;
}

/* Puts the conditions that are added next under a negation. */
static bool negate(operation *op) {
  op->parent = add(op, PL_IF_NONE);
  return op->parent != NULL;
}

static bool parse_not_equal(operation op) {
  return negate(&op) && parse_comparison(op, PL_EQUAL);
}

static bool parse_not_in(operation op) {
  return negate(&op) && parse_in(op);
}

static bool parse_exists(operation op) {
  return (pl_is_truthy(op.operand) || negate(&op)) && add(&op, PL_IF_EXISTS);
}

static bool parse_not(operation op) {
  if (op.operand.type == PL_REGEX) return negate(&op) && add_regex(op, PL_NO_VALUE);
  if (op.operand.type != PL_DOCUMENT || pl_is_empty(op.operand))
    return pl_refuse(op.query, "$not needs a regular expression or an object of operators");
  pl_condition *all = negate(&op) ? add(&op, PL_IF_ALL) : NULL;
  return all && parse_operators(op.query, all, op.path, op.operand);
}

static uint32_t types_named(pl_value name) {
  int64_t code = 0;
  if (name.type == PL_STRING && strcmp(pl_string(name), "number") == 0)
    return pl_type_bit(PL_INT32) | pl_type_bit(PL_INT64) | pl_type_bit(PL_DOUBLE) |
           pl_type_bit(PL_DECIMAL128);
  if (name.type != PL_STRING && !pl_whole(name, &code)) return 0;
  for (int i = -1; i <= PL_DECIMAL128; i++) {
    pl_type type = i < 0 ? PL_MIN_KEY : i == 0 ? PL_MAX_KEY : (pl_type)i;
    if (name.type == PL_STRING ? strcmp(pl_string(name), pl_type_name(type)) == 0
                               : code == (i ? i : PL_MAX_KEY))
      return pl_type_bit(type);
  }
  return 0;
}

static bool parse_type(operation op) {
  pl_condition *condition = add(&op, PL_IF_TYPE);
  if (!condition) return false;
  uint32_t named = condition->types = types_named(op.operand);
  for (pl_reader item = pl_read(op.operand); op.operand.type == PL_ARRAY && pl_next(&item);) {
    named = types_named(item.value);
    if (!named) break;
    condition->types |= named;
  }
  return named || pl_refuse(op.query, "$type needs the name or number of a type, or a list of them");
}

static bool parse_size(operation op) {
  pl_condition *condition = add(&op, PL_IF_SIZE);
  if (!condition) return false;
  return (pl_whole32(op.operand, &condition->size) && condition->size >= 0) ||
         pl_refuse(op.query, "$size needs a whole number that is not negative");
}

static bool parse_mod(operation op) {
  pl_condition *condition = add(&op, PL_IF_MOD);
  if (!condition) return false;
  if (op.operand.type != PL_ARRAY || pl_count(op.operand) != 2 ||
      !pl_truncated(pl_get(op.operand, "0"), &condition->divisor) ||
      !pl_truncated(pl_get(op.operand, "1"), &condition->remainder))
    return pl_refuse(op.query, "$mod needs a list of two numbers: a divisor and a remainder");
  return condition->divisor != 0 || pl_refuse(op.query, "The divisor of $mod cannot be 0");
}

static bool parse_item_match(operation op) {
  if (op.operand.type != PL_DOCUMENT) return pl_refuse(op.query, "$elemMatch needs an object");
  bool on_value = holds_operators(op.operand) && !pl_is_document_operator(pl_first_key(op.operand));
  pl_condition *condition = add(&op, on_value ? PL_IF_ITEM_PASSES : PL_IF_ITEM_MATCHES);
  if (!condition) return false;
  return on_value ? parse_operators(op.query, condition, op.path, op.operand)
                  : pl_parse_filter(op.query, condition, op.operand, false);
}

static bool parse_all(operation op) {
  if (op.operand.type != PL_ARRAY) return pl_refuse(op.query, "$all needs a list");
  if (pl_is_empty(op.operand)) return pl_add_condition(op.query, op.parent, PL_IF_ANY, (pl_path){0}) != NULL;
  bool of_matches = strcmp(pl_first_key(pl_get(op.operand, "0")), "$elemMatch") == 0;
  for (pl_reader item = pl_read(op.operand); pl_next(&item);) {
    const char *key = pl_first_key(item.value);
    if (of_matches ? strcmp(key, "$elemMatch") != 0 : pl_is_field_operator(key))
      return pl_refuse(op.query, "$all needs either values alone or $elemMatch alone");
    op.operand = pl_get(item.value, "$elemMatch");
    if (!(of_matches ? parse_item_match(op) : parse_bare(op, item.value))) return false;
  }
  return true;
}

static const struct field_operator {
  const char *name;
  bool (*parse)(operation op); /* NULL for a comparison */
  unsigned outcomes;
} field_operators[] = {
    {"$eq", NULL, PL_EQUAL},
    {"$lt", NULL, PL_LESS},
    {"$lte", NULL, PL_LESS | PL_EQUAL},
    {"$gt", NULL, PL_GREATER},
    {"$gte", NULL, PL_GREATER | PL_EQUAL},
    {"$in", parse_in, 0},
    {"$ne", parse_not_equal, 0},
    {"$nin", parse_not_in, 0},
    {"$exists", parse_exists, 0},
    {"$regex", parse_regex, 0},
    {"$options", parse_options, 0},
    {"$not", parse_not, 0},
    {"$type", parse_type, 0},
    {"$size", parse_size, 0},
    {"$mod", parse_mod, 0},
    {"$all", parse_all, 0},
    {"$elemMatch", parse_item_match, 0},
};

static const struct field_operator *find_operator(const char *name) {
  for (size_t i = 0; i < PL_LENGTH(field_operators); i++)
    if (strcmp(field_operators[i].name, name) == 0) return &field_operators[i];
  return NULL;
}

bool pl_is_field_operator(const char *name) {
  return (find_operator(name) && strcmp(name, "$not") != 0) || pl_is_listed(unsupported, name);
}

static bool parse_operators(pl_query *query, pl_condition *parent, pl_path path, pl_value operators) {
  bool ok = pl_descend(query);
  for (pl_reader field = pl_read(operators); ok && pl_next(&field);) {
    const struct field_operator *known = find_operator(field.key);
    if (!known) return pl_fail_unknown(query, "operator", field.key, unsupported);
    operation op = {query, parent, path, field.key, field.value, operators};
    ok = known->parse ? known->parse(op) : parse_comparison(op, known->outcomes);
  }
  return pl_ascend(query, ok);
}

bool pl_parse_field(pl_query *query, pl_condition *parent, pl_path path, pl_value value) {
  if (holds_operators(value)) return parse_operators(query, parent, path, value);
  return parse_bare((operation){.query = query, .parent = parent, .path = path, .name = "$eq"}, value);
}
