// Usage: client SOCKET ARGUMENT...
#include <fcntl.h>

#include "call.h"

int main(int count, char** arguments) {
  const int server = socket(AF_UNIX, SOCK_STREAM, 0);
  const sockaddr_un address = addressOf(arguments[1]);
  if (connect(server, reinterpret_cast<const sockaddr*>(&address), sizeof address)) fail("connect");

  Call call;
  const int descriptors[kDescriptors] = {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO, open(".", O_RDONLY)};
  cmsghdr* header = CMSG_FIRSTHDR(&call.message);
  header->cmsg_len = CMSG_LEN(sizeof descriptors);
  header->cmsg_level = SOL_SOCKET;
  header->cmsg_type = SCM_RIGHTS;
  memcpy(CMSG_DATA(header), descriptors, sizeof descriptors);
  if (sendmsg(server, &call.message, 0) < 0) fail("sendmsg");
  for (int index = 1; index < count; index++) {
    const ssize_t length = strlen(arguments[index]) + 1;
    if (write(server, arguments[index], length) != length) fail("write");
  }
  unsigned char status = 0;
  if (shutdown(server, SHUT_WR) || read(server, &status, 1) != 1) fail("read");
  return status;
}
