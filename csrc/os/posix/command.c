#include "os/command.h"

#include <signal.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "os/system.h"

#ifdef PL_LINUX
#include <sys/prctl.h>
#endif

enum { NOT_FOUND_STATUS = 127 };

bool pl_make_folder(const char *path) {
  return mkdir(path, 0777) == 0;
}

bool pl_enter_folder(const char *path) {
  return chdir(path) == 0;
}

bool pl_make_private(const char *path) {
  return chmod(path, 0600) == 0;
}

int pl_start_child(const char *const *words) {
  pid_t child = fork();
  if (child != 0) return (int)child;
  /* Away from the terminal it hears of Ctrl-C only from its parent. A second signal would end it at once. */
  setsid();
#ifdef PL_LINUX
  prctl(PR_SET_PDEATHSIG, SIGTERM);
#endif
  execvp(words[0], (char *const *)words);
  _exit(NOT_FOUND_STATUS);
}

void pl_stop_child(int id, bool at_once) {
  kill(id, at_once ? SIGKILL : SIGTERM);
}

bool pl_child_has_ended(int id) {
  return waitpid(id, NULL, WNOHANG) != 0;
}
