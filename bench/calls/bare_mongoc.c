/* bare_mongoc URI SECONDS: the commands that plumage.lua causes, sent by libmongoc alone, with replies left
 * as BSON. */
#include <mongoc/mongoc.h>

enum { RECORDS = 10000, ROOMS = 50, PAGE = 20 };

static mongoc_collection_t *messages;
static bson_error_t error;

/* What the last call saw, for the answer. */
static char text[64];
static int64_t total, count, first_score, last_score;

static void check(bool ok) {
  if (ok) return;
  fprintf(stderr, "%s\n", error.message);
  exit(1);
}

static void note(const bson_t *record) {
  bson_iter_t field;
  if (bson_iter_init_find(&field, record, "text"))
    bson_strncpy(text, bson_iter_utf8(&field, NULL), sizeof text);
  if (bson_iter_init_find(&field, record, "score")) last_score = bson_iter_as_int64(&field);
  if (count++ == 0) first_score = last_score;
}

static void find(bson_t *filter, bson_t *options) {
  mongoc_cursor_t *cursor = mongoc_collection_find_with_opts(messages, filter, options, NULL);
  count = 0;
  for (const bson_t *record; mongoc_cursor_next(cursor, &record);) note(record);
  check(!mongoc_cursor_error(cursor, &error));
  mongoc_cursor_destroy(cursor);
  bson_destroy(options);
}

static void read_command(bson_t *command, bson_t *reply) {
  check(mongoc_collection_read_command_with_opts(messages, command, NULL, NULL, reply, &error));
  bson_destroy(command);
}

static void get_by_id(int id) {
  bson_t reply;
  bson_iter_t top, found;
  read_command(BCON_NEW("find", "messages", "filter", "{", "_id", BCON_INT32(id), "}", "limit", BCON_INT64(1),
                        "singleBatch", BCON_BOOL(true)),
               &reply);
  if (bson_iter_init(&top, &reply) && bson_iter_find_descendant(&top, "cursor.firstBatch.0.text", &found))
    bson_strncpy(text, bson_iter_utf8(&found, NULL), sizeof text);
  bson_destroy(&reply);
}

static void page(int n) {
  bson_t *filter = BCON_NEW("room", BCON_INT32(n % ROOMS));
  find(filter, BCON_NEW("sort", "{", "score", BCON_INT32(-1), "}", "limit", BCON_INT64(PAGE)));
  bson_t reply;
  bson_iter_t found;
  read_command(BCON_NEW("count", "messages", "query", BCON_DOCUMENT(filter)), &reply);
  total = bson_iter_init_find(&found, &reply, "n") ? bson_iter_as_int64(&found) : -1;
  bson_destroy(&reply);
  bson_destroy(filter);
}

static bson_t *new_record(int n) {
  char line[64];
  snprintf(line, sizeof line, "Message number %d", n);
  return BCON_NEW("read", BCON_BOOL(false), "room", BCON_INT32(n % ROOMS), "score",
                  BCON_INT32((int)((int64_t)n * 7919 % 10007)), "tags", "[", "a", "b", "]", "text",
                  BCON_UTF8(line));
}

static void create(int n) {
  bson_t *record = new_record(n);
  check(mongoc_collection_insert_one(messages, record, NULL, NULL, &error));
  bson_destroy(record);
}

static void patch_by_id(int id, bson_t *update) {
  bson_t *filter = BCON_NEW("_id", BCON_INT32(id)), reply;
  mongoc_find_and_modify_opts_t *options = mongoc_find_and_modify_opts_new();
  mongoc_find_and_modify_opts_set_update(options, update);
  mongoc_find_and_modify_opts_set_flags(options, MONGOC_FIND_AND_MODIFY_RETURN_NEW);
  check(mongoc_collection_find_and_modify_with_opts(messages, filter, options, &reply, &error));
  bson_iter_t top, score;
  if (bson_iter_init(&top, &reply) && bson_iter_find_descendant(&top, "value.score", &score))
    last_score = bson_iter_as_int64(&score);
  mongoc_find_and_modify_opts_destroy(options);
  bson_destroy(&reply);
  bson_destroy(update);
  bson_destroy(filter);
}

static void get(int n) {
  get_by_id(n * 31 % RECORDS + 1);
}

static void patch(int n) {
  char line[64];
  snprintf(line, sizeof line, "Edit %d", n);
  patch_by_id(n * 31 % RECORDS + 1, BCON_NEW("$set", "{", "text", BCON_UTF8(line), "}"));
}

/* The first pass warms up. */
static double time_calls(void (*body)(int), double seconds) {
  int n = 0;
  double each = 0;
  for (int pass = 0; pass < 2; pass++) {
    int64_t started = bson_get_monotonic_time(), first = n;
    do
      for (int i = 0; i < 10; i++) body(++n);
    while ((double)(bson_get_monotonic_time() - started) < seconds * 1e6);
    each = (double)(bson_get_monotonic_time() - started) / (double)(n - first);
  }
  return each;
}

static void seed(void) {
  mongoc_collection_drop(messages, NULL);
  mongoc_bulk_operation_t *bulk = mongoc_collection_create_bulk_operation_with_opts(messages, NULL);
  for (int n = 1; n <= RECORDS; n++) {
    bson_t *record = new_record(n);
    BSON_APPEND_INT32(record, "_id", n);
    check(mongoc_bulk_operation_insert_with_opts(bulk, record, NULL, &error));
    bson_destroy(record);
  }
  check(mongoc_bulk_operation_execute(bulk, NULL, &error));
  mongoc_bulk_operation_destroy(bulk);
}

static void run_command(bson_t *command) {
  check(mongoc_collection_write_command_with_opts(messages, command, NULL, NULL, &error));
  bson_destroy(command);
}

static void print_summary(void) {
  page(7);
  printf("[%" PRId64 ",%" PRId64 ",%" PRId64 ",%" PRId64 "]", total, count, first_score, last_score);
}

int main(int argument_count, char **arguments) {
  if (argument_count != 3) return 2;
  double seconds = strtod(arguments[2], NULL);
  mongoc_init();
  mongoc_client_t *client = mongoc_client_new(arguments[1]);
  messages = mongoc_client_get_collection(client, mongoc_uri_get_database(mongoc_client_get_uri(client)),
                                          "messages");
  seed();

  get_by_id(42);
  printf("{\"answer\":[\"%s\",", text);
  print_summary();
  patch_by_id(42, BCON_NEW("$set", "{", "score", BCON_INT32(1), "}"));
  printf(",%" PRId64 ",", last_score);
  print_summary();
  printf("],\"get\":%f", time_calls(get, seconds));
  printf(",\"patch\":%f", time_calls(patch, seconds));
  printf(",\"create\":%f", time_calls(create, seconds));
  run_command(BCON_NEW("delete", "messages", "deletes", "[", "{", "q", "{", "_id", "{", "$type", "objectId",
                       "}", "}", "limit", BCON_INT32(0), "}", "]"));
  run_command(BCON_NEW("createIndexes", "messages", "indexes", "[", "{", "name", "page", "key", "{", "room",
                       BCON_INT32(1), "score", BCON_INT32(-1), "}", "}", "]"));
  printf(",\"indexed_page\":%f}\n", time_calls(page, seconds));

  mongoc_collection_destroy(messages);
  mongoc_client_destroy(client);
  mongoc_cleanup();
  return 0;
}
