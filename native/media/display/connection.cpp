#include "display/connection.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <system_error>
#include <thread>

#include "core/error.h"
#include "display/handshake.h"

namespace framereel {
namespace {

constexpr auto kReplyPatience = std::chrono::seconds(5);
constexpr auto kResetRest = std::chrono::milliseconds(20);
constexpr int kResetsToBear = 50;

std::string systemReason(int number = errno) { return std::generic_category().message(number); }

// Returns whether any is ready. A signal only makes it return early, and every caller looks again.
bool pollUntil(pollfd* descriptors, nfds_t count, Moment deadline) {
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Moment::clock::now()).count();
  const int ready = poll(descriptors, count, static_cast<int>(std::clamp<int64_t>(left, 0, 60000)));
  if (ready < 0 && errno != EINTR) throw Error(code::kInternal, "Cannot wait for the X server: " + systemReason());
  return ready > 0;
}

void awaitSocket(int socket, short events, Moment deadline) {
  for (pollfd descriptor{socket, events, 0}; !pollUntil(&descriptor, 1, deadline);) {
    if (Moment::clock::now() >= deadline) throw Error(code::kDisplayUnavailable, "the X server does not answer");
  }
}

}  // namespace

Descriptor::~Descriptor() {
  if (number_ >= 0) ::close(number_);
}

Connection::Connection() : waker_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  if (waker_.get() < 0) throw Error(code::kLimitExceeded, "Cannot watch a display: " + systemReason());
}

// Leaves the reason in errno when it fails.
Descriptor Connection::connectTo(const void* address, size_t length) {
  const auto* generic = static_cast<const sockaddr*>(address);
  Descriptor opened(socket(generic->sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  if (opened.get() < 0) return opened;
  int failure = connect(opened.get(), generic, static_cast<socklen_t>(length)) ? errno : 0;
  {
    std::lock_guard lock(mutex_);
    if (cut_) throw Error(code::kAborted, "The display was closed");
    socket_ = Descriptor(fcntl(opened.get(), F_DUPFD_CLOEXEC, 0));
    if (socket_.get() < 0) failure = errno;
  }
  if (failure == EINPROGRESS) {
    awaitSocket(opened.get(), POLLOUT, Moment::clock::now() + kReplyPatience);
    socklen_t size = sizeof failure;
    if (getsockopt(opened.get(), SOL_SOCKET, SO_ERROR, &failure, &size)) failure = errno;
  }
  if (failure) opened = Descriptor();
  errno = failure;
  return opened;
}

Descriptor Connection::connectTo(const DisplayAddress& address) {
  if (local_) {
    // The abstract socket, whose name follows a zero byte, is there also where /tmp is private.
    sockaddr_un file{AF_UNIX, {}}, abstract{AF_UNIX, {}};
    const size_t length = address.socketPath.copy(file.sun_path, sizeof file.sun_path - 2);
    memcpy(abstract.sun_path + 1, file.sun_path, length);
    Descriptor opened = connectTo(&abstract, offsetof(sockaddr_un, sun_path) + 1 + length);
    return opened.get() >= 0 ? std::move(opened) : connectTo(&file, sizeof file);
  }
  sockaddr_in v4{};
  sockaddr_in6 v6{};
  v4.sin_family = AF_INET;
  v6.sin6_family = AF_INET6;
  v4.sin_port = v6.sin6_port = htons(static_cast<uint16_t>(address.port));
  if (inet_pton(AF_INET, address.host.c_str(), &v4.sin_addr) == 1) return connectTo(&v4, sizeof v4);
  if (inet_pton(AF_INET6, address.host.c_str(), &v6.sin6_addr) == 1) return connectTo(&v6, sizeof v6);
  throw Error(code::kDisplayUnavailable, inQuotes(address.host) + " is no address");
}

Descriptor Connection::reach(const DisplayAddress& address) {
  Descriptor opened = connectTo(address);
  if (opened.get() < 0) throw Error(code::kDisplayUnavailable, "no X server listens there (" + systemReason() + ")");
  return opened;
}

// A server resets when its last client leaves, unless it has -noreset, and hangs up on whoever is connecting then.
// libxcb cannot tell that from a refusal.
Descriptor Connection::becomeClient(const DisplayAddress& address) {
  for (int resets = 0; resets < kResetsToBear; resets++) {
    Descriptor opened = reach(address);
    const Moment deadline = Moment::clock::now() + kReplyPatience;
    if (shakeHands(opened.get(), address.cookie, [&](short events) { awaitSocket(opened.get(), events, deadline); }))
      return opened;
    std::this_thread::sleep_for(kResetRest);
  }
  throw Error(code::kDisplayUnavailable, "the X server hangs up on each new connection");
}

void Connection::open(const DisplayAddress& address) {
  local_ = !address.socketPath.empty();
  // While it is there, the server does not reset.
  const Descriptor firstClient = becomeClient(address);
  Descriptor opened = reach(address);
  // Small requests must not wait for each other's acknowledgement.
  const int on = 1;
  if (!local_ && setsockopt(opened.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on))
    throw Error(code::kDisplayUnavailable, systemReason());

  std::string name = kCookieName, cookie(address.cookie.begin(), address.cookie.end());
  xcb_auth_info_t authority{static_cast<int>(name.size()), name.data(), static_cast<int>(cookie.size()), cookie.data()};
  xcb_.reset(xcb_connect_to_fd(opened.release(), cookie.empty() ? nullptr : &authority));
  if (xcb_connection_has_error(xcb()))
    throw Error(code::kDisplayUnavailable, "the X server has gone, or takes no more clients");

  auto screens = xcb_setup_roots_iterator(xcb_get_setup(xcb()));
  for (int index = 0; index < address.screen && screens.rem; index++) xcb_screen_next(&screens);
  if (!screens.rem) throw Error(code::kDisplayUnavailable, "it has no screen " + std::to_string(address.screen));
  screen_ = screens.data;
}

void Connection::cut() {
  std::lock_guard lock(mutex_);
  cut_ = true;
  // It fails only for a socket that is not connected, on which nothing waits.
  if (socket_.get() >= 0) static_cast<void>(shutdown(socket_.get(), SHUT_RDWR));
}

// It fails only when the counter is full, and then the thread is awake.
void Connection::wake() { static_cast<void>(eventfd_write(waker_.get(), 1)); }

const xcb_query_extension_reply_t* Connection::extension(xcb_extension_t& id) const {
  const xcb_query_extension_reply_t* found = xcb_get_extension_data(xcb(), &id);
  return found && found->present ? found : nullptr;
}

void Connection::checkAlive() {
  if (xcb_connection_has_error(xcb())) throw Error(code::kDisplayUnavailable, "the X server has gone");
}

void* Connection::await(unsigned sequence) {
  xcb_flush(xcb());
  void* answer = nullptr;
  xcb_generic_error_t* error = nullptr;
  while (!xcb_poll_for_reply(xcb(), sequence, &answer, &error)) {
    checkAlive();
    awaitSocket(xcb_get_file_descriptor(xcb()), POLLIN, Moment::clock::now() + kReplyPatience);
  }
  free(error);
  if (!answer) checkAlive();
  return answer;
}

void Connection::sync() { reply<xcb_get_input_focus_reply_t>(xcb_get_input_focus(xcb())); }

bool Connection::succeeds(xcb_void_cookie_t cookie) {
  sync();
  return !XcbOwned<xcb_generic_error_t>(xcb_request_check(xcb(), cookie));
}

XcbOwned<xcb_generic_event_t> Connection::nextEvent() {
  XcbOwned<xcb_generic_event_t> event(xcb_poll_for_event(xcb()));
  if (!event) checkAlive();
  return event;
}

void Connection::waitUntil(Moment deadline) {
  xcb_flush(xcb());
  pollfd descriptors[] = {{xcb_get_file_descriptor(xcb()), POLLIN, 0}, {waker_.get(), POLLIN, 0}};
  eventfd_t count = 0;
  if (pollUntil(descriptors, 2, deadline) && descriptors[1].revents)
    static_cast<void>(eventfd_read(waker_.get(), &count));
}

}  // namespace framereel
