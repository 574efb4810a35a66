#include "native.h"

#include <windows.h>

const char *push_narrow(lua_State *L, const wchar_t *wide) {
  luaL_Buffer text;
  int size = WideCharToMultiByte(CP_UTF8, 0, wide, -1, NULL, 0, NULL, NULL);
  WideCharToMultiByte(CP_UTF8, 0, wide, -1, luaL_buffinitsize(L, &text, (size_t)size), size, NULL, NULL);
  luaL_pushresultsize(&text, (size_t)size - 1);
  return lua_tostring(L, -1);
}

static wchar_t *check_wide(lua_State *L, int index) {
  const char *text = luaL_checkstring(L, index);
  int length = MultiByteToWideChar(CP_UTF8, 0, text, -1, NULL, 0);
  wchar_t *wide = lua_newuserdata(L, (size_t)length * sizeof *wide);
  MultiByteToWideChar(CP_UTF8, 0, text, -1, wide, length);
  return wide;
}

static int push_outcome(lua_State *L, BOOL ok) {
  lua_pushboolean(L, ok);
  return 1;
}

static int close_stream(lua_State *L) {
  return push_outcome(L, fclose(((luaL_Stream *)lua_touserdata(L, 1))->f) == 0);
}

/* As io.open. */
static int open_file(lua_State *L) {
  FILE *file = _wfopen(check_wide(L, 1), check_wide(L, 2));
  if (!file) return luaL_fileresult(L, 0, lua_tostring(L, 1));
  *(luaL_Stream *)lua_newuserdata(L, sizeof(luaL_Stream)) = (luaL_Stream){file, close_stream};
  luaL_setmetatable(L, LUA_FILEHANDLE);
  return 1;
}

/* Whether it is a folder, and its size; or nothing. */
static int status(lua_State *L) {
  WIN32_FILE_ATTRIBUTE_DATA found;
  if (!GetFileAttributesExW(check_wide(L, 1), GetFileExInfoStandard, &found)) return 0;
  lua_pushboolean(L, found.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY);
  lua_pushinteger(L, found.nFileSizeLow);
  return 2;
}

/* The names that match a pattern such as "folder/" and a star. */
static int list(lua_State *L) {
  WIN32_FIND_DATAW found;
  HANDLE search = FindFirstFileW(check_wide(L, 1), &found);
  lua_newtable(L);
  if (search == INVALID_HANDLE_VALUE) return 1;
  do {
    push_narrow(L, found.cFileName);
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
  } while (FindNextFileW(search, &found));
  FindClose(search);
  return 1;
}

static int make_folder(lua_State *L) {
  return push_outcome(L, CreateDirectoryW(check_wide(L, 1), NULL));
}

static int remove_path(lua_State *L) {
  const wchar_t *path = check_wide(L, 1);
  return push_outcome(L, DeleteFileW(path) || RemoveDirectoryW(path));
}

static int change_folder(lua_State *L) {
  return push_outcome(L, SetCurrentDirectoryW(check_wide(L, 1)));
}

static int current_folder(lua_State *L) {
  wchar_t folder[MAX_PATH] = L"";
  GetCurrentDirectoryW(MAX_PATH, folder);
  push_narrow(L, folder);
  return 1;
}

/* start(arguments, log) runs this program again, with its output added to the file, and returns its handle.
 */
static int start(lua_State *L) {
  wchar_t program[MAX_PATH];
  GetModuleFileNameW(NULL, program, MAX_PATH);
  SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
  HANDLE log =
      CreateFileW(check_wide(L, 2), FILE_APPEND_DATA, FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
                  &inherited, OPEN_ALWAYS, 0, NULL);
  STARTUPINFOW startup = {
      .cb = sizeof startup, .dwFlags = STARTF_USESTDHANDLES, .hStdOutput = log, .hStdError = log};
  PROCESS_INFORMATION child;
  BOOL ok = CreateProcessW(program, check_wide(L, 1), NULL, NULL, TRUE, DETACHED_PROCESS, NULL, NULL,
                           &startup, &child);
  CloseHandle(log);
  if (!ok) return luaL_error(L, "cannot start %s", lua_tostring(L, 1));
  CloseHandle(child.hThread);
  lua_pushinteger(L, HandleToLong(child.hProcess));
  return 1;
}

/* wait(process, ms) returns its exit status, or nothing if it still runs. */
static int wait_for(lua_State *L) {
  HANDLE process = LongToHandle(luaL_checkinteger(L, 1));
  DWORD code;
  if (WaitForSingleObject(process, (DWORD)luaL_checkinteger(L, 2)) != WAIT_OBJECT_0) return 0;
  GetExitCodeProcess(process, &code);
  lua_pushinteger(L, code);
  return 1;
}

static int terminate(lua_State *L) {
  return push_outcome(L, TerminateProcess(LongToHandle(luaL_checkinteger(L, 1)), 9));
}

int open_native(lua_State *L) {
  static const luaL_Reg functions[] = {{"open", open_file},
                                       {"status", status},
                                       {"list", list},
                                       {"mkdir", make_folder},
                                       {"remove", remove_path},
                                       {"chdir", change_folder},
                                       {"currentdir", current_folder},
                                       {"start", start},
                                       {"wait", wait_for},
                                       {"terminate", terminate},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
