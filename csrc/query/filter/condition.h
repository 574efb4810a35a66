/* A compiled filter is a tree of conditions. */
#ifndef PLUMAGE_QUERY_FILTER_CONDITION_H
#define PLUMAGE_QUERY_FILTER_CONDITION_H

#include "query/expression/expression.h"
#include "query/matcher.h"
#include "query/path/dotted.h"
#include "query/regex.h"
#include "query/value/map.h"

typedef enum {
  /* These test the whole document. A zeroed condition, such as the root, is PL_IF_ALL. */
  PL_IF_ALL,
  PL_IF_ANY,
  PL_IF_NONE,
  PL_IF_EXPRESSION,
  /* These test each value at the path, including the items of an array. */
  PL_IF_COMPARES,
  PL_IF_IN,
  PL_IF_REGEX,
  PL_IF_EXISTS,
  PL_IF_TYPE,
  PL_IF_MOD,
  /* These test an array at the path as a whole. test.c relies on their being last. */
  PL_IF_SIZE,
  PL_IF_ITEM_PASSES, /* $elemMatch with operators */
  PL_IF_ITEM_MATCHES /* $elemMatch with a filter */
} pl_condition_kind;

_Static_assert(PL_IF_ALL == 0, "a zeroed condition must be a conjunction");

/* The outcomes of a comparison, as a set. */
enum { PL_LESS = 1, PL_EQUAL = 2, PL_GREATER = 4 };

typedef struct pl_condition pl_condition;
struct pl_condition {
  pl_condition_kind kind;
  pl_path path;
  pl_condition *children, *next; /* the children of $in are its regular expressions */
  union {
    struct {
      pl_value operand;
      unsigned outcomes;
    };
    struct {
      int64_t divisor, remainder;
    };
    pl_map values;
    pl_regex *regex;
    pl_expression *expression;
    uint32_t types;
    int64_t size;
  };
};

struct pl_matcher {
  pl_query *query;
  pl_condition root;
  bool failed;
  /* For the positional $: the key of the array item that met a condition, in the last test. */
  const char *position;
  bool position_is_ambiguous;
};

static inline uint32_t pl_type_bit(pl_type type) {
  return UINT32_C(1) << (type <= PL_DECIMAL128 ? (int)type : type == PL_MIN_KEY ? 30 : 31);
}

/* A matcher with no conditions yet. NULL on failure. */
pl_matcher *pl_matcher_create(pl_query *query);

/* Adds a condition to `parent`. NULL on failure. */
pl_condition *pl_add_condition(pl_query *query, pl_condition *parent, pl_condition_kind kind, pl_path path);

/* Each adds conditions to `parent`: those of a filter, or those of one field's value or operators.
 * $expr is allowed only in a filter that is `on_record`. */
bool pl_parse_filter(pl_query *query, pl_condition *parent, pl_value filter, bool on_record);
bool pl_parse_field(pl_query *query, pl_condition *parent, pl_path path, pl_value value);

/* Whether the name is an operator on a field, such as $gt. As on MongoDB, $not does not count. */
bool pl_is_field_operator(const char *name);

/* Whether the name is that of an operator on a whole document. */
bool pl_is_document_operator(const char *name);

/* Tests `value` in place of the first part of every path. Array filters and $pull use this on each item. */
bool pl_matcher_test_field(pl_matcher *matcher, pl_value value, bool *matches);

#endif
