#pragma once

#include <xcb/xcb.h>
#include <xcb/xcbext.h>

#include <chrono>
#include <cstdlib>
#include <mutex>

#include "core/av.h"

namespace framereel {

using Moment = std::chrono::steady_clock::time_point;

// Where an X server listens. lib/display works this out from DISPLAY and the authority file.
struct DisplayAddress {
  // A Unix socket, or else a numeric host and a TCP port.
  std::string socketPath, host;
  int port = 0, screen = 0;
  // MIT-MAGIC-COOKIE-1, if there is one.
  Bytes cookie;
};

class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(other.release()) {}
  Descriptor& operator=(Descriptor other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  int get() const { return number_; }
  int release() { return std::exchange(number_, -1); }

 private:
  int number_;
};

struct FreeDeleter {
  void operator()(void* memory) const { free(memory); }
};
template <typename T>
using XcbOwned = std::unique_ptr<T, FreeDeleter>;

// A connection to an X server, for one thread. libxcb would wait for ever, so replies are awaited here, with a limit,
// and another thread can cut the socket.
class Connection {
 public:
  Connection();

  void open(const DisplayAddress& address);
  void close() { xcb_.reset(); }
  // These two may be called from any thread. After `cut`, whatever waits for the server throws.
  void cut();
  void wake();

  xcb_connection_t* xcb() const { return xcb_.get(); }
  const xcb_screen_t& screen() const { return *screen_; }
  bool passesDescriptors() const { return local_; }
  // Null when the server does not have it.
  const xcb_query_extension_reply_t* extension(xcb_extension_t& id) const;

  // Null when the server answers with an error, as it does for a window that has gone.
  template <typename Reply, typename Cookie>
  XcbOwned<Reply> reply(Cookie cookie) {
    return XcbOwned<Reply>(static_cast<Reply*>(await(cookie.sequence)));
  }
  // For a request of libxcb's checked kind.
  bool succeeds(xcb_void_cookie_t cookie);
  // Returns once the server has done all that was asked so far.
  void sync();

  // Null when there is none yet.
  XcbOwned<xcb_generic_event_t> nextEvent();
  // Until the server sends something, `wake` is called, or the deadline passes.
  void waitUntil(Moment deadline);

 private:
  struct Disconnector {
    void operator()(xcb_connection_t* xcb) const { xcb_disconnect(xcb); }
  };

  Descriptor becomeClient(const DisplayAddress& address);
  Descriptor reach(const DisplayAddress& address);
  Descriptor connectTo(const DisplayAddress& address);
  Descriptor connectTo(const void* address, size_t length);
  void* await(unsigned sequence);
  void checkAlive();

  const Descriptor waker_;
  std::mutex mutex_;
  // A duplicate, since libxcb closes its own whenever it likes.
  Descriptor socket_;
  bool cut_ = false, local_ = false;
  std::unique_ptr<xcb_connection_t, Disconnector> xcb_;
  const xcb_screen_t* screen_ = nullptr;
};

}  // namespace framereel
