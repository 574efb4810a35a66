/* A compiled schema: one flat list of rules, which lua/plumage/schema/compiler.lua lays out. A subschema is a
 * node: the rules from some index to the next END. Each program comes with a Lua table of operands, which has
 * the operand of rule `i` at key `i`, and the compiler's description of that rule at key `-i`. */
#ifndef PLUMAGE_LUA_SCHEMA_PROGRAM_H
#define PLUMAGE_LUA_SCHEMA_PROGRAM_H

#include "lua/schema/datum.h"
#include "schema/formats.h"
#include "schema/pattern.h"

/* What a rule checks. The comments say which members of pl_rule it uses, and what its operand is. */
typedef enum {
  PL_OP_END,
  PL_OP_FAIL,
  PL_OP_TYPE,     /* count: the kinds; operand: those to coerce to, a byte each */
  PL_OP_ENUM,     /* operand: a set of strings and numbers, then a list of other values */
  PL_OP_NOT,      /* node */
  PL_OP_ANY_OF,   /* count: the BRANCH rules that follow */
  PL_OP_ONE_OF,   /* likewise */
  PL_OP_IF,       /* node; two BRANCH rules follow */
  PL_OP_BRANCH,   /* node, or 0 */
  PL_OP_ALL_OF,   /* node */
  PL_OP_RANGE,    /* limit; count: the orderings allowed */
  PL_OP_SIZE,     /* likewise */
  PL_OP_MULTIPLE, /* limit */
  PL_OP_PATTERN,  /* pattern */
  PL_OP_FORMAT,   /* format; count: whether it is a time that converts to a date */
  PL_OP_CONVERT,  /* count: whether to a date, else to an ObjectId */
  PL_OP_DAY,      /* reads a midnight in UTC as its day */
  PL_OP_ITEM,     /* node; count: its position, from 0 */
  PL_OP_ITEMS,    /* node; count: the first position */
  PL_OP_CONTAINS, /* node */
  PL_OP_UNIQUE,   /* operand: a field to compare, or nil; count: whether to report pairs from the front */
  PL_OP_DEFAULT, /* operand: a key, then a function that makes the value; count: whether null and "" get it */
  PL_OP_REQUIRED, /* operand: the key */
  PL_OP_DEPENDS,  /* node; operand: the key */
  PL_OP_NAMES,    /* node */
  PL_OP_OTHERS,   /* node, or 0 for none; operand: the known keys; count: whether to remove those that fail */
  PL_OP_PROPERTY, /* node; operand: the key */
  PL_OP_MATCHING, /* node; pattern */
  PL_OP_CALL,     /* operand: a function of the value, which returns as a validator does */
  PL_OP_DATA      /* count: levels up, or -1 for all; operand: a function of the value there and its key */
} pl_op;

typedef struct {
  pl_op op;
  unsigned kinds; /* of the values that it applies to */
  int index, node, count;
  pl_number limit;
  pl_pattern *pattern;
  const pl_format *format;
} pl_rule;

typedef struct {
  int count;
  pl_rule rules[]; /* from 1, as in Lua. The root node is first */
} pl_program;

#define PL_PROGRAM_CLASS "plumage.schema.program"

/* (rules) -> program, operands; or nil, the index of a rule whose pattern is wrong, the reason */
int pl_program_new(lua_State *L);

#endif
