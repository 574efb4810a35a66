/* Which system this build is for, and what its compiler needs to be told. */
#ifndef PLUMAGE_OS_SYSTEM_H
#define PLUMAGE_OS_SYSTEM_H

/* PL_PORTABLE keeps a build to POSIX, on Linux and macOS too. */
#if defined(__linux__) && !defined(PL_PORTABLE)
#define PL_LINUX
#elif defined(__APPLE__) && !defined(PL_PORTABLE)
#define PL_MACOS
#endif

#ifdef _WIN32
#define PL_PRINTF_STYLE gnu_printf /* MinGW's own printf, which knows C99's formats */
#else
#define PL_PRINTF_STYLE printf
#endif

/* For what a module offers to the program that loads it. */
#ifndef _WIN32
#define PL_EXPORT __attribute__((visibility("default")))
#elif defined(PL_STATIC)
#define PL_EXPORT
#else
#define PL_EXPORT __attribute__((dllexport))
#endif

#endif
