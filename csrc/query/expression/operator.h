/* How an expression operator is defined. Each file in this folder has one family of operators, in a table. */
#ifndef PLUMAGE_QUERY_EXPRESSION_OPERATOR_H
#define PLUMAGE_QUERY_EXPRESSION_OPERATOR_H

#include "base/assert.h"
#include "query/expression/expression.h"
#include "query/value/builder.h"
#include "query/value/numeric.h"

enum { PL_MAX_EAGER_ARGUMENTS = 4, PL_MANY = -1 };

/* One use of an operator on one document. */
typedef struct {
  pl_query *query;
  const pl_expression *self;
  const char *name;
  int variant;
  pl_value root;
  pl_value *result;
  pl_value arguments[PL_MAX_EAGER_ARGUMENTS]; /* evaluated, unless PL_LAZY; missing if left out */
} pl_operator_call;

enum {
  PL_LAZY = 1,             /* evaluates its own arguments, as one that takes PL_MANY always does */
  PL_ASSOCIATIVE = 2,      /* MongoDB regroups the arguments, which shows in the rounding */
  PL_COMMUTATIVE = 4,      /* ...and moves the constants to the end */
  PL_NULL_IN_NULL_OUT = 8, /* gives null if any argument is null or missing */
  PL_NEVER_CONSTANT = 16,  /* not folded into a constant, because MongoDB does not fold it */
  PL_STOPS_AT_NULL = 32,   /* a null first argument gives null, and the others are not evaluated */
  PL_ORDERED_IF_COLLATED =
      64 /* not PL_COMMUTATIVE under a collation, where the first of equal texts is kept */
};

typedef struct {
  const char *name;
  bool (*apply)(const pl_operator_call *call);
  int8_t least, most; /* arguments */
  uint8_t flags;
  uint8_t variant;  /* tells apart the operators that share `apply` */
  const char *keys; /* if it takes an object: the arguments' names, the required first, a space after each */
  bool (*parse)(pl_query *query, pl_expression *expression, pl_value source); /* if it has its own syntax */
} pl_operator;

struct pl_expression {
  const pl_operator *op; /* NULL for a constant */
  size_t count;
  pl_expression **arguments; /* a named one that was left out is NULL */
  union {
    pl_value constant;
    struct {
      const pl_variable *variable; /* NULL for the document */
      pl_path path;
    };
    pl_variable *bound; /* the innermost of those that it declares */
    pl_value source;
    void *prepared;
  };
};

/* Each table ends with an entry without a name. */
extern const pl_operator pl_logic_operators[], pl_meta_operators[], pl_binding_operators[],
    pl_arithmetic_operators[], pl_rounding_operators[], pl_string_operators[], pl_search_operators[],
    pl_array_operators[], pl_set_operators[], pl_object_operators[], pl_type_operators[], pl_date_operators[],
    pl_math_operators[], pl_conversion_operators[], pl_date_text_operators[], pl_date_arithmetic_operators[],
    pl_pattern_operators[], pl_field_operators[], pl_rearranging_operators[], pl_statistics_operators[];

/* Helpers for parsers. The first allocates room for arguments. The second compiles a list of them, or a
 * single one. The third compiles an object of those named in the operator's `keys`. */
bool pl_allocate_arguments(pl_query *query, pl_expression *expression, size_t count);
bool pl_parse_listed(pl_query *query, pl_expression *expression, pl_value source);
bool pl_parse_named(pl_query *query, pl_expression *expression, pl_value source);

bool pl_parse_reference(pl_query *query, pl_expression *expression, pl_value text);

/* Folds constant parts of the expression. */
bool pl_simplify(pl_query *query, pl_expression *expression);

static inline bool pl_is_given(const pl_operator_call *call, size_t index) {
  return index < call->self->count && call->self->arguments[index];
}

static inline bool pl_argument(const pl_operator_call *call, size_t index, pl_value *value) {
  pl_assert(pl_is_given(call, index));
  return pl_evaluate(call->query, call->self->arguments[index], call->root, value);
}

/* Each of these sets the result. */
static inline bool pl_give(const pl_operator_call *call, pl_value value) {
  *call->result = value;
  return true;
}

bool pl_give_copy(const pl_operator_call *call, pl_value value);
bool pl_give_integer(const pl_operator_call *call, pl_type type, int64_t integer);
bool pl_give_double(const pl_operator_call *call, double number);
bool pl_give_decimal(const pl_operator_call *call, pl_math operation, pl_value a, pl_value b);
bool pl_give_string(const pl_operator_call *call, const char *text, size_t length);

/* Fails with "$name needs <wanted>, not <the type of value>". */
#define pl_wrong_type(call, wanted, value)                                                                   \
  pl_refuse((call)->query, "%s needs %s, not %s", (call)->name, wanted, pl_type_name((value).type))

/* Each checks an argument. */
bool pl_expect_array(const pl_operator_call *call, pl_value value);
bool pl_expect_string(const pl_operator_call *call, pl_value value);
bool pl_expect_number(const pl_operator_call *call, pl_value value);
bool pl_expect_int32(const pl_operator_call *call, pl_value value, int64_t least, int64_t *integer);

/* Turns a number into an integer: a double loses its fraction, and a decimal128 is rounded. What is no
 * number, or is out of range, becomes INT64_MIN. */
bool pl_coerce_to_integer(const pl_operator_call *call, pl_value value, int64_t *integer);

/* Turns a value into a string as the string operators do: null becomes "". */
bool pl_coerce_to_string(const pl_operator_call *call, pl_value *value);

#endif
