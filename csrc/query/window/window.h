/* $setWindowFields holds one partition at a time, and computes each output field for its rows in order. */
#ifndef PLUMAGE_QUERY_WINDOW_WINDOW_H
#define PLUMAGE_QUERY_WINDOW_WINDOW_H

#include "query/date/units.h"
#include "query/group/function.h"
#include "query/window/sliding_sum.h"

/* An expression's value for one row, evaluated on first use. */
typedef struct {
  pl_value value;
  bool known;
} pl_cell;

typedef struct {
  pl_expression *expression;
  pl_cell *cells; /* one for each row of the partition */
} pl_column;

typedef struct {
  pl_query *query; /* the pipeline's, in which expressions are evaluated */
  pl_query memory; /* owns what lasts as long as the partition */
  pl_value *rows;
  int64_t count, current;
  pl_sort_order order;
  pl_column sort_key; /* if the order has exactly one field */
  bool feeds_stages;  /* see pl_feeds_stages */
} pl_partition;

/* The rows from `start` up to but not including `end`. */
typedef struct {
  int64_t start, end;
} pl_span;

typedef struct {
  enum { PL_UNBOUNDED, PL_CURRENT, PL_OFFSET } kind;
  pl_value offset;
} pl_bound;

/* All zeroes is the whole partition. */
typedef struct {
  pl_bound lower, upper;
  bool is_range, has_unit;
  pl_time_unit unit;
} pl_window;

/* What an output field remembers from row to row. It is zeroed for each partition. */
typedef struct {
  pl_span span;    /* the rows that have been added and not removed */
  pl_span scanned; /* how far the search for a range has got */
  union {
    pl_group_state group;
    pl_sliding_sum sum;
    pl_sliding_deviation deviation;
    struct {
      int64_t *rows, first, end;
    } candidates; /* for $min and $max */
    int64_t rank;
  };
  int64_t nan_count; /* of the points of $integral */
} pl_window_state;

typedef struct pl_window_field pl_window_field;

/* Gives the field's value for the current row, in the scratch memory of either query, or longer lived. */
typedef bool pl_window_function(pl_partition *partition, pl_window_field *field, pl_value *result);

struct pl_window_field {
  const char *name; /* of the function */
  pl_window_function *compute;
  pl_window window;
  pl_column input;
  pl_group_function function; /* for an accumulator */
  pl_value otherwise;         /* for an empty window of $shift, $first or $last */
  int64_t unit_ms;            /* for $derivative and $integral; 0 without a unit */
  pl_variable *variable;      /* carries the value to the stage's projection */
  pl_window_state state;
};

/* `source` is { $function: operand, window }. */
bool pl_window_field_parse(pl_partition *partition, pl_value source, pl_window_field *field);
bool pl_window_parse(const pl_partition *partition, pl_value source, pl_window *window);

/* The rows in the window of the current row. Neither end ever moves back. */
bool pl_window_span(pl_partition *partition, pl_window_field *field, pl_span *span);

/* The value lasts as long as the partition. */
bool pl_column_value(pl_partition *partition, const pl_column *column, int64_t row, pl_value *value);

/* The sort key of a row, which must be a date if `is_date`, and otherwise a number. */
bool pl_sort_position(pl_partition *partition, const char *owner, bool is_date, int64_t row, pl_value *value);

/* Moves field->state.span to the current window. It calls `change` with 1 for each row that enters, and then
 * with -1 for each that leaves. During a call, the span does not hold that row. */
typedef bool pl_window_change(pl_partition *partition, pl_window_field *field, int64_t row, int sign);
bool pl_window_slide(pl_partition *partition, pl_window_field *field, pl_window_change *change);

/* The function that computes field->function over field->window. */
pl_window_function *pl_window_accumulator(const pl_window_field *field);

pl_window_function pl_window_first, pl_window_last, pl_window_rank, pl_window_dense_rank,
    pl_window_row_number, pl_window_derivative, pl_window_integral;

#endif
