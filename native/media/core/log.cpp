#include "core/log.h"

#include <atomic>
#include <cstdio>
#include <cstring>

#include "core/av.h"

namespace framereel {
namespace {

// Plain data only: libav may log from any thread, also while the process exits.
std::atomic<bool> debugging{false};
thread_local char recent[600];

void onLog(void*, int level, const char* format, va_list arguments) {
  if (level > (debugging ? AV_LOG_VERBOSE : AV_LOG_WARNING)) return;
  char line[400];
  if (vsnprintf(line, sizeof line, format, arguments) < 0) return;
  line[strcspn(line, "\n")] = 0;
  if (!*line) return;
  if (debugging) fprintf(stderr, "framereel:libav %s\n", line);
  if (level > AV_LOG_WARNING || strstr(recent, line)) return;
  if (strlen(recent) + strlen(line) + 3 > sizeof recent) *recent = 0;
  if (*recent) strcat(recent, "; ");
  strcat(recent, line);
}

}  // namespace

void captureLibavLog(bool debug) {
  debugging = debug;
  av_log_set_callback(onLog);
}

bool libavLogged(const char* text) { return strstr(recent, text); }

std::string takeLibavLog() {
  std::string text = recent;
  *recent = 0;
  return text;
}

}  // namespace framereel
