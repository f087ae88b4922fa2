// A call is its caller's three standard streams and working folder, and then its arguments, each ending in a zero byte.
// The answer is the exit status.
#pragma once

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cstdio>
#include <cstring>

constexpr int kDescriptors = 4;

struct Call {
  char byte = 0;
  iovec data{&byte, 1};
  alignas(cmsghdr) char control[CMSG_SPACE(kDescriptors * sizeof(int))] = {};
  msghdr message{nullptr, 0, &data, 1, control, sizeof control, 0};
};

[[noreturn]] inline void fail(const char* what) {
  perror(what);
  _exit(127);
}

inline sockaddr_un addressOf(const char* path) {
  sockaddr_un address{AF_UNIX, {}};
  strncpy(address.sun_path, path, sizeof address.sun_path - 1);
  return address;
}
