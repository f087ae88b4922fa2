#include "display/handshake.h"

#include <poll.h>
#include <sys/socket.h>
#include <xcb/xcb.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "core/error.h"

namespace framereel {
namespace {

using Await = std::function<void(short events)>;

constexpr uint8_t kAccepted = 1;

void appendPadded(Bytes& request, const void* data, size_t length) {
  const auto* bytes = static_cast<const uint8_t*>(data);
  request.insert(request.end(), bytes, bytes + length);
  request.resize((request.size() + 3) / 4 * 4);
}

Bytes setupRequest(const Bytes& cookie) {
  xcb_setup_request_t head{};
  head.byte_order = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 'B' : 'l';
  head.protocol_major_version = X_PROTOCOL;
  head.authorization_protocol_name_len = cookie.empty() ? 0 : sizeof kCookieName - 1;
  head.authorization_protocol_data_len = static_cast<uint16_t>(cookie.size());
  Bytes request;
  appendPadded(request, &head, sizeof head);
  appendPadded(request, kCookieName, head.authorization_protocol_name_len);
  appendPadded(request, cookie.data(), cookie.size());
  return request;
}

// `move` sends or receives from this offset on. Returns false when the other end has hung up.
template <typename Move>
bool moveAll(size_t length, short events, const Await& await, Move move) {
  for (size_t done = 0; done < length;) {
    await(events);
    const ssize_t moved = move(done);
    if (moved == 0 || (moved < 0 && errno != EAGAIN && errno != EINTR)) return false;
    done += std::max<ssize_t>(moved, 0);
  }
  return true;
}

bool receive(int socket, void* into, size_t length, const Await& await) {
  return moveAll(length, POLLIN, await,
                 [&](size_t done) { return recv(socket, static_cast<char*>(into) + done, length - done, 0); });
}

}  // namespace

bool shakeHands(int socket, const Bytes& cookie, const Await& await) {
  const Bytes request = setupRequest(cookie);
  const auto sendFrom = [&](size_t done) { return send(socket, &request[done], request.size() - done, MSG_NOSIGNAL); };
  xcb_setup_failed_t answer{};
  if (!moveAll(request.size(), POLLOUT, await, sendFrom) || !receive(socket, &answer, sizeof answer, await))
    return false;
  if (answer.status == kAccepted) return true;

  std::string reason(answer.reason_len, ' ');
  if (!receive(socket, reason.data(), reason.size(), await)) reason.clear();
  reason.erase(std::remove_if(reason.begin(), reason.end(), [](char letter) { return letter < ' ' || letter > '~'; }),
               reason.end());
  // No cookie helps with that.
  if (reason.find("Maximum number of clients") != std::string::npos)
    throw Error(code::kDisplayUnavailable, "the X server takes no more clients");
  throw Error(code::kDisplayRefused,
              "the X server refused the connection" + (reason.empty() ? "" : " (" + reason + ")"));
}

}  // namespace framereel
