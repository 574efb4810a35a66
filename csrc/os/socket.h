/* What the server and the client do with sockets, which are non-blocking. Windows has none of this. */
#ifndef PLUMAGE_OS_SOCKET_H
#define PLUMAGE_OS_SOCKET_H

#include <stddef.h>

#include "base/error.h"
#include "os/file.h"

enum { PL_ADDRESS_SIZE = 46 };

/* Returns a listening socket, or -1. A port of 0 is replaced by the one that the system chose. */
int pl_listen(const char *host, int *port, pl_error *error);

/* A socket for a call to another server, or -1. No program that the host starts inherits it. */
int pl_open_outgoing_socket(int family, int type, int protocol);

/* `address` is a struct sockaddr. */
void pl_format_address(const void *address, char text[PL_ADDRESS_SIZE]);

/* Each returns the count of bytes, 0 if it would have to wait, or -1 once the connection is over. */
ptrdiff_t pl_receive(int socket, void *bytes, size_t size);
ptrdiff_t pl_peek(int socket, void *bytes, size_t size);
ptrdiff_t pl_send(int socket, const void *bytes, size_t size);

/* Makes a socket or a pipe non-blocking. */
void pl_set_nonblocking(int descriptor);
bool pl_set_close_on_exec(int descriptor);

/* Turns off Nagle's algorithm, which also sends what it has held back. */
void pl_send_without_delay(int socket);
void pl_reset_on_close(int socket);
void pl_end_sending(int socket);
void pl_end_both_ways(int socket);

/* Tells a socket from a later one that has the same descriptor. 0 if it is closed. */
uint64_t pl_socket_identity(int socket);

#endif
