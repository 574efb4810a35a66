#include "query/group/granularity.h"

#include <math.h>

#include "query/value/arithmetic.h"

enum { LONGEST_SERIES = 192 };

/* One decade of a series. The powers of two have none. */
struct pl_granularity {
  size_t count;
  double steps[LONGEST_SERIES];
};

/* ISO 3 and IEC 60063. The coarser series take every nth number of a finer one. */
static const uint16_t renard[] = {
    100, 103, 106, 109, 112, 115, 118, 122, 125, 128, 132, 136, 140, 145, 150, 155, 160, 165, 170, 175,
    180, 185, 190, 195, 200, 206, 212, 218, 224, 230, 236, 243, 250, 258, 265, 272, 280, 290, 300, 307,
    315, 325, 335, 345, 355, 365, 375, 387, 400, 412, 425, 437, 450, 462, 475, 487, 500, 515, 530, 545,
    560, 575, 600, 615, 630, 650, 670, 690, 710, 730, 750, 775, 800, 825, 850, 875, 900, 925, 950, 975};
static const uint16_t e24[] = {10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30,
                               33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91};
static const uint16_t one_two_five[] = {10, 20, 50};

/* MongoDB's R40 lacks 335, and its R80 has only the numbers that are not in R40. */
static const struct {
  const char *name;
  const uint16_t *numbers; /* NULL for those of E192, which follow a formula */
  uint8_t length, first, stride, divisor;
} series[] = {
    {"R5", renard, 80, 0, 16, 10},   {"R10", renard, 80, 0, 8, 1}, {"R20", renard, 80, 0, 4, 1},
    {"R40", renard, 80, 0, 2, 1},    {"R80", renard, 80, 1, 2, 1}, {"E6", e24, 24, 0, 4, 1},
    {"E12", e24, 24, 0, 2, 1},       {"E24", e24, 24, 0, 1, 1},    {"E48", NULL, 192, 0, 4, 1},
    {"E96", NULL, 192, 0, 2, 1},     {"E192", NULL, 192, 0, 1, 1}, {"1-2-5", one_two_five, 3, 0, 1, 1},
    {"POWERSOF2", NULL, 0, 0, 1, 1},
};

static double e192(size_t index) {
  double number = round(100 * pow(10, (double)index / LONGEST_SERIES));
  return number == 919 ? 920 : number; /* the standard's one exception */
}

bool pl_granularity_parse(pl_query *query, pl_value name, pl_granularity **granularity) {
  for (size_t i = 0; name.type == PL_STRING && i < PL_LENGTH(series); i++) {
    if (strcmp(series[i].name, pl_string(name)) != 0) continue;
    pl_granularity *self = *granularity = pl_new(query, sizeof *self);
    for (size_t at = series[i].first; self && at < series[i].length; at += series[i].stride) {
      double number = series[i].numbers ? series[i].numbers[at] : e192(at);
      if (number != 335) self->steps[self->count++] = number / series[i].divisor;
    }
    return self != NULL;
  }
  return pl_refuse(query,
                   "The granularity of $bucketAuto must be a series such as R5, E12, 1-2-5 or POWERSOF2");
}

static bool refuse_range(pl_query *query) {
  return pl_refuse(query, "A number is out of the range of the granularity of $bucketAuto");
}

static bool round_to_power(pl_query *query, bool up, pl_value *number) {
  uint8_t storage[8];
  if (number->type == PL_DECIMAL128) return pl_unsupported(query, "%s of a decimal128", "POWERSOF2");
  int exponent;
  if (number->type == PL_DOUBLE) {
    if (isinf(pl_double(*number))) return refuse_range(query);
    exponent = (int)(up ? floor(log2(pl_double(*number))) + 1 : ceil(log2(pl_double(*number))) - 1);
  } else {
    uint64_t integer = (uint64_t)pl_integer(*number) - !up;
    exponent = (integer ? 63 - __builtin_clzll(integer) : -1) + up;
  }
  *number = exponent < 0 || exponent > 62 ? pl_double_value(ldexp(1, exponent), storage)
                                          : pl_integer_value(INT64_C(1) << exponent, storage);
  return pl_copy(query, &query->scratch, number);
}

/* A search through the decades. The scale is multiplied or divided by ten at each step, as on MongoDB, since
 * the rounding errors of that show in the boundaries. */
typedef struct {
  pl_query *query;
  const pl_granularity *series;
  pl_value number, scale; /* both doubles, or both decimals */
  bool up, failed;
} search;

static pl_value step_at(search *self, size_t index) {
  uint8_t storage[8];
  pl_value step = self->scale;
  self->failed =
      self->failed || !pl_calculate(self->query, PL_MULTIPLY,
                                    pl_double_value(self->series->steps[index], storage), self->scale, &step);
  return step;
}

/* Whether the step is above the number. One that equals it counts as above when rounding down. */
static bool is_above(search *self, size_t index) {
  int order = pl_compare(step_at(self, index), self->number, NULL);
  return order > 0 || (order == 0 && !self->up);
}

static bool rescale(search *self, pl_math operation) {
  uint8_t storage[8];
  self->failed =
      self->failed || !pl_work(self->query, 10) ||
      !pl_calculate(self->query, operation, self->scale, pl_integer_value(10, storage), &self->scale);
  if (!self->failed && (!pl_is_truthy(self->scale) || pl_is_infinite(self->scale)))
    self->failed = !refuse_range(self->query);
  return !self->failed;
}

static pl_value nearest_step(search *self) {
  size_t last = self->series->count - 1, index = 0;
  if (self->up) {
    while (!is_above(self, last) && rescale(self, PL_MULTIPLY)) continue;
    while (is_above(self, 0)) {
      pl_value first = step_at(self, 0);
      if (!rescale(self, PL_DIVIDE) || !is_above(self, last)) return first;
    }
  } else {
    while (is_above(self, 0) && rescale(self, PL_DIVIDE)) continue;
    while (!is_above(self, last)) {
      pl_value final = step_at(self, last);
      if (!rescale(self, PL_MULTIPLY) || is_above(self, 0)) return final;
    }
  }
  while (++index < last && !is_above(self, index)) continue;
  return step_at(self, index - !self->up);
}

bool pl_granularity_round(pl_query *query, const pl_granularity *granularity, bool up, pl_value *number) {
  if (pl_as_double(*number) == 0) return true;
  if (granularity->count == 0) return round_to_power(query, up, number);
  uint8_t storage[2][8];
  pl_decimal128 one = pl_make_decimal128(1, 0);
  search self = {query, granularity, *number, pl_decimal_value(&one), .up = up};
  if (number->type != PL_DECIMAL128) {
    self.number = pl_double_value(pl_as_double(*number), storage[0]);
    self.scale = pl_double_value(1, storage[1]);
  }
  *number = nearest_step(&self);
  return !self.failed;
}
