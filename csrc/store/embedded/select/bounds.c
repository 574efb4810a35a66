#include "store/embedded/select/bounds.h"

#include "base/assert.h"
#include "bson/reader.h"
#include "query/value/compare.h"
#include "store/embedded/index/key.h"
#include "store/embedded/select/regex_prefix.h"

/* $in on several fields gives every combination of their values. Past these limits, the later fields are left
 * to the matcher. */
enum { MAX_COMBINATIONS = 4096, MAX_PREFIX_BYTES = 4 * PL_MAX_DOCUMENT_SIZE };

/* Through an array, "a.0" means both an item and a field of each item; the index holds only one of them. */
static bool may_name_an_item(const char *path) {
  for (const char *dot = strchr(path, '.'); dot; dot = strchr(dot + 1, '.'))
    if (dot[1] >= '0' && dot[1] <= '9') return true;
  return false;
}

/* The tightest condition of each kind on one field. */
typedef struct {
  const pl_db_condition *points, *at_least, *at_most, *starts_with;
} choices;

static choices choose(const pl_db_index_field *field, const pl_db_conditions *conditions, bool use_text) {
  choices best = {0};
  for (const pl_db_condition *next = conditions->items; next < conditions->items + conditions->count;
       next++) {
    if (next->bound == PL_DB_NO_BOUND || (next->has_text && !use_text) || next->length != field->length ||
        memcmp(next->path, field->path, field->length) != 0)
      continue;
    const pl_db_condition **slot = next->bound == PL_DB_AT_LEAST      ? &best.at_least
                                   : next->bound == PL_DB_AT_MOST     ? &best.at_most
                                   : next->bound == PL_DB_STARTS_WITH ? &best.starts_with
                                                                      : &best.points;
    if (!*slot || next->points < (*slot)->points) *slot = next;
  }
  return best;
}

/* Sets the range, and returns how many conditions it used. A multikey field uses only one limit, because
 * different items of an array may meet the lower and the upper one, unless an $elemMatch ties them to one. */
static int set_limits(pl_db_bounds *bounds, choices best, bool multikey) {
  bounds->at_least = best.at_least;
  if (best.at_least && best.at_most && best.at_least->tests_item_itself && best.at_most->tests_item_itself)
    multikey &= best.at_least->item_test != best.at_most->item_test;
  if (!best.at_least || (best.at_most && !multikey &&
                         pl_type_rank(best.at_least->value.type) == pl_type_rank(best.at_most->value.type)))
    bounds->at_most = best.at_most;
  int used = (bounds->at_least != NULL) + (bounds->at_most != NULL);
  bounds->need_a_value |= used > 0;
  return used;
}

void pl_db_bounds_find(pl_db_bounds *bounds, const pl_db_index *index, const pl_db_conditions *conditions,
                       bool same_collation) {
  bounds->index = index;
  bounds->at_least = bounds->at_most = bounds->starts_with = NULL;
  bounds->point_count = 0;
  bounds->fixed = 0;
  bounds->need_a_value = false;
  int used = 0;
  bool met_array = false;
  double combinations = 1, bytes = 0;
  for (int i = 0; i < index->field_count; i++) {
    /* Conditions on two fields may be met by different items, whose values no key combines. */
    bool multikey = pl_db_is_multikey(index, i);
    if (multikey && (met_array || may_name_an_item(index->fields[i].path))) break;
    met_array |= multikey;

    choices best = choose(&index->fields[i], conditions, same_collation);
    /* The prefix is repeated for each combination of the earlier fields. */
    if (best.starts_with && combinations * best.starts_with->value.size > MAX_PREFIX_BYTES)
      best.starts_with = NULL;
    /* A pattern ignores collations, so it needs keys that hold the text itself. */
    if (!best.points && best.starts_with && index->collation.type == PL_MISSING) {
      bounds->starts_with = best.starts_with;
      bounds->need_a_value = true;
      break;
    }
    if (!best.points) {
      used += set_limits(bounds, best, multikey);
      break;
    }
    double points = (double)best.points->points;
    bytes = bytes * points + combinations * best.points->value.size;
    if (i > 0 && (bytes > MAX_PREFIX_BYTES || (combinations > 1 && combinations * points > MAX_COMBINATIONS)))
      break;
    combinations *= points;
    bounds->points[bounds->point_count++] = best.points;
    bounds->need_a_value |= !best.points->has_null;
    /* An empty array is found too, though it does not equal null. */
    if (multikey && best.points->has_null) continue;
    used++;
    if (best.points->points == 1) bounds->fixed |= UINT32_C(1) << i;
  }
  bounds->exact = conditions->complete && used == conditions->count;
}

typedef struct {
  const pl_db_bounds *bounds;
  const pl_collator *collator;
  pl_buffer *prefix;
  pl_db_key_set *prefixes;
} combiner;

static void combine_from(const combiner *self, int field);

static void combine_with(const combiner *self, int field, pl_value point) {
  const pl_db_index *index = self->bounds->index;
  size_t length = self->prefix->length;
  pl_db_add_key(self->prefix, point, self->collator, index->fields[field].descending);
  combine_from(self, field + 1);
  self->prefix->length = length;
}

static void add_prefix(const combiner *self) {
  pl_buffer_add(&self->prefixes->bytes, self->prefix->data, self->prefix->length);
}

/* A pattern matches the strings that start with its prefix, and also a stored copy of itself. So this adds
 * the start of a key for each of those two kinds. */
static void add_pattern_prefix(const combiner *self, pl_key_kind kind) {
  pl_buffer *out = &self->prefixes->bytes;
  add_prefix(self);
  size_t start = out->length;
  pl_buffer_add_byte(out, kind);
  if (kind == PL_KEY_STRING) pl_db_add_regex_prefix(out, self->bounds->starts_with->value);
  if (self->bounds->index->fields[self->bounds->point_count].descending) pl_db_invert_from(out, start);
  pl_db_key_set_end_key(self->prefixes);
}

/* Adds a prefix for each combination of the points of this field and the later ones. */
static void combine_from(const combiner *self, int field) {
  if (field == self->bounds->point_count && self->bounds->starts_with) {
    add_pattern_prefix(self, PL_KEY_STRING);
    add_pattern_prefix(self, PL_KEY_REGEX);
    return;
  }
  if (field == self->bounds->point_count) {
    add_prefix(self);
    pl_db_key_set_end_key(self->prefixes);
    return;
  }
  const pl_db_condition *condition = self->bounds->points[field];
  if (condition->bound == PL_DB_EQUAL) {
    combine_with(self, field, condition->value);
  } else {
    for (pl_reader item = pl_read(condition->value); pl_next(&item);) combine_with(self, field, item.value);
  }
  if (condition->has_null && pl_db_is_multikey(self->bounds->index, field))
    combine_with(self, field, (pl_value){.type = PL_UNDEFINED});
}

static void add_limits(const pl_db_bounds *bounds, const pl_collator *collator, pl_db_ranges *ranges) {
  pl_assert(bounds->point_count < bounds->index->field_count);
  bool descending = bounds->index->fields[bounds->point_count].descending;
  const pl_db_condition *low = descending ? bounds->at_most : bounds->at_least;
  const pl_db_condition *high = descending ? bounds->at_least : bounds->at_most;
  if (low) pl_db_add_key(&ranges->low, low->value, collator, descending);
  if (low && low->strict) pl_buffer_add_byte(&ranges->low, PL_KEY_BEYOND);
  if (high) pl_db_add_key(&ranges->high, high->value, collator, descending);
  if (high && !high->strict) pl_buffer_add_byte(&ranges->high, PL_KEY_BEYOND);
  if (ranges->low.failed || ranges->high.failed) return;
  /* A range with one limit stays within that limit's type, which is the first byte of its key. */
  if (!low) pl_buffer_add_byte(&ranges->low, ranges->high.data[0]);
  if (!high) pl_buffer_add_byte(&ranges->high, (uint8_t)(ranges->low.data[0] + 1));
}

bool pl_db_bounds_to_ranges(const pl_db_bounds *bounds, int32_t collection, const pl_collator *collator,
                            pl_db_ranges *ranges) {
  uint8_t prefix[PL_DB_PREFIX_SIZE];
  pl_db_prefix(collection, bounds->index->number, prefix);
  pl_db_ranges_reset(ranges);
  pl_buffer_add(&ranges->from, prefix, sizeof prefix);
  combine_from(&(combiner){bounds, collator, &ranges->from, &ranges->prefixes}, 0);
  if (bounds->at_least || bounds->at_most) {
    add_limits(bounds, collator, ranges);
  } else {
    pl_buffer_add_byte(&ranges->high, PL_KEY_BEYOND);
    /* In a descending key, a string that is the whole prefix ends with that same byte. */
    if (bounds->starts_with) pl_buffer_add_byte(&ranges->high, PL_KEY_BEYOND);
  }
  return !ranges->from.failed && !ranges->low.failed && !ranges->high.failed &&
         pl_db_key_set_sort(&ranges->prefixes);
}
