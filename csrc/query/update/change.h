/* A compiled update is a tree of fields with a change at each leaf. */
#ifndef PLUMAGE_QUERY_UPDATE_CHANGE_H
#define PLUMAGE_QUERY_UPDATE_CHANGE_H

#include "query/filter/condition.h"
#include "query/pipeline.h"
#include "query/update.h"
#include "query/update/description.h"

typedef struct pl_change pl_change;

enum {
  PL_CREATES = 1,        /* it makes the field, and the documents above it, if they are absent */
  PL_PASSES_SCALARS = 2, /* a path through a scalar is not an error */
  PL_ONLY_ON_INSERT = 4,
  PL_NOT_IN_ARRAYS = 8
};

typedef struct {
  const char *name;
  unsigned flags;
  int variant; /* tells apart the operators that share `apply` */
  /* Checks the operand, and reads what it needs. May be NULL. */
  bool (*parse)(pl_query *query, pl_change *change);
  /* Sets *value to the field's next value, which may be in scratch memory; a missing one removes it.
   * *value is missing at first only for an operator that creates. */
  bool (*apply)(pl_update *update, const pl_change *change, pl_value *value);
} pl_update_operator;

struct pl_change {
  const pl_update_operator *op;
  const char *path;
  pl_value operand;
  union {
    pl_map values;
    struct {
      pl_matcher *matcher;
      bool tests_documents;
    };
    struct {
      int64_t position, slice;
      bool has_slice;
      pl_value sort;
    };
  };
};

typedef struct {
  pl_map children; /* of pl_node, by name */
  const pl_change *change;
  bool of_items; /* the children are $[] and $[name] */
} pl_node;

struct pl_update {
  pl_query *query;
  pl_value replacement, filter;
  pl_pipeline *pipeline; /* NULL unless the update is one; it gives what `document` becomes */
  pl_node root;
  pl_map array_filters; /* of pl_matcher, by name */
  pl_matcher *matcher;  /* of the filter, once an upsert or the positional $ needs it */
  bool has_position;
  pl_buffer *out;
  pl_description *description; /* NULL until one is asked for */
  /* These describe the document being updated. */
  pl_value document;
  pl_value produced; /* what a pipeline made of it, before its _id is put back or moved to the front */
  bool inserting, seeding;
  bool counts_as_change; /* MongoDB counts the record as modified even if no byte differs */
};

/* Each table ends with an entry without a name. */
extern const pl_update_operator pl_field_updates[], pl_array_updates[], pl_bit_updates[];

/* The other half of a $rename: the change at the new path, whose operand is the old path. */
extern const pl_update_operator pl_rename_target;

/* Sets a field of an upsert from its filter. */
extern const pl_update_operator pl_seed_field;

/* Puts a change at its path under `root`, with the nodes in `arena`. Fails if it conflicts with another. */
bool pl_node_add(pl_query *query, pl_arena *arena, pl_node *root, const pl_change *change);

/* Copies `from` into `into`, in scratch memory, with `position`, unless that is NULL, in place of $. */
bool pl_node_merge(pl_query *query, pl_node *into, const pl_node *from, const char *position);

/* Gives the document with the tree's changes made, in scratch memory. */
bool pl_node_apply(pl_update *update, const pl_node *root, pl_value document, pl_value *result);

/* Whether MongoDB describes the change by the items that it added, and not by the whole array. */
bool pl_only_appended(const pl_change *change, pl_value before, pl_value after);

bool pl_update_parse_pipeline(pl_update *update, pl_value stages);

/* The fields that the filter's equalities give to an upsert, in scratch memory. */
bool pl_upsert_seed(pl_update *update, pl_value *seed);

static inline pl_path pl_entry_name(const pl_entry *entry) {
  return (pl_path){(const char *)entry->key.data, entry->key.size};
}

/* $[] or $[name]. */
static inline bool pl_names_items(pl_path part) {
  return part.length >= 3 && part.text[0] == '$' && part.text[1] == '[' && part.text[part.length - 1] == ']';
}

static inline pl_value pl_filter_name(pl_path part) {
  return pl_name_key(part.text + 2, part.length - 3);
}

#endif
