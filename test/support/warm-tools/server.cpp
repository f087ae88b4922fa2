// Preloaded into a program, this stops it just before main, and forks a copy of it for each call on a socket.
// It ends when its standard input does.
#include <dlfcn.h>
#include <poll.h>
#include <sys/wait.h>

#include <csignal>
#include <cstdio>
#include <string>
#include <vector>

#include "call.h"

namespace {

using Main = int (*)(int, char**, char**);
Main realMain;

std::string receiveArguments(int caller) {
  Call call;
  if (recvmsg(caller, &call.message, MSG_CMSG_CLOEXEC) <= 0) fail("recvmsg");
  int descriptors[kDescriptors];
  memcpy(descriptors, CMSG_DATA(CMSG_FIRSTHDR(&call.message)), sizeof descriptors);
  for (int number = 0; number < 3; number++) {
    if (dup2(descriptors[number], number) < 0) fail("dup2");
  }
  if (fchdir(descriptors[3])) fail("fchdir");
  std::string arguments;
  char chunk[4096];
  for (ssize_t length; (length = read(caller, chunk, sizeof chunk)) > 0;) arguments.append(chunk, length);
  return arguments;
}

[[noreturn]] void answer(int caller, char** environment) {
  signal(SIGCHLD, SIG_DFL);
  std::string arguments = receiveArguments(caller);
  std::vector<char*> list;
  for (size_t at = 0; at < arguments.size(); at = arguments.find('\0', at) + 1) list.push_back(&arguments[at]);
  list.push_back(nullptr);
  const pid_t program = fork();
  if (program == 0) exit(realMain(static_cast<int>(list.size()) - 1, list.data(), environment));
  int status = 0;
  if (program < 0 || waitpid(program, &status, 0) < 0) fail("fork");
  const unsigned char code = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  _exit(write(caller, &code, 1) != 1);
}

int serve(int, char** arguments, char** environment) {
  const int listener = socket(AF_UNIX, SOCK_STREAM, 0);
  const sockaddr_un address = addressOf(arguments[1]);
  if (bind(listener, reinterpret_cast<const sockaddr*>(&address), sizeof address) || listen(listener, 64)) fail("bind");
  signal(SIGCHLD, SIG_IGN);
  if (write(STDOUT_FILENO, "\n", 1) != 1) fail("write");
  for (pollfd watched[] = {{listener, POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}};
       poll(watched, 2, -1) > 0 && !watched[1].revents;) {
    const int caller = accept(listener, nullptr, nullptr);
    if (caller >= 0 && fork() == 0) answer(caller, environment);
    close(caller);
  }
  return 0;
}

}  // namespace

extern "C" int __libc_start_main(Main main, int count, char** arguments, void* init, void* fini, void* loaderFini,
                                 void* stackEnd) {
  realMain = main;
  const auto start = reinterpret_cast<decltype(&__libc_start_main)>(dlsym(RTLD_NEXT, "__libc_start_main"));
  return start(serve, count, arguments, init, fini, loaderFini, stackEnd);
}
