/* Translates a struct stat. */
#ifndef PLUMAGE_OS_POSIX_STATUS_H
#define PLUMAGE_OS_POSIX_STATUS_H

#include <sys/stat.h>

#include "os/path.h"

pl_file_status pl_translate_status(const struct stat *found);

#endif
