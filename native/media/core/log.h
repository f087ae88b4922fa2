#pragma once

#include <functional>
#include <string>

namespace framereel {

// Keeps libav off the console. With `debug`, its lines go to standard error as well.
void captureLibavLog(bool debug);

// The warnings and errors that libav logged for this thread's work since the last call, as one line.
std::string takeLibavLog();
// Whether that has this text in it. It stays there.
bool libavLogged(const char* text);

// The log of work that moves from thread to thread.
struct WorkLog {
  char recent[600] = {};
  // If set, it gets all that the ffmpeg command would print by default, with the same prefixes.
  std::function<void(const char* text)> onText;
  int atLineStart = 1;
};

// While it lives, what this thread logs goes there.
class LogScope {
 public:
  explicit LogScope(WorkLog& log);
  LogScope(const LogScope&) = delete;
  LogScope& operator=(const LogScope&) = delete;
  ~LogScope();
};

}  // namespace framereel
