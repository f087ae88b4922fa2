#pragma once

#include <functional>

#include "core/av.h"

namespace framereel {

constexpr char kCookieName[] = "MIT-MAGIC-COOKIE-1";

// Asks an X server to take a new client, on a socket that does not block. `await` waits for poll's events on it.
// Returns false when the server hangs up without an answer. Throws with the server's own reason when it says no.
bool shakeHands(int socket, const Bytes& cookie, const std::function<void(short events)>& await);

}  // namespace framereel
