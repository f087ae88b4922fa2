#include "core/log.h"

#include <atomic>
#include <cstdio>
#include <cstring>

#include "core/av.h"

namespace framereel {
namespace {

// Plain data only: libav may log from any thread, also while the process exits.
std::atomic<bool> debugging{false};
constexpr size_t kRecentBytes = sizeof WorkLog::recent;
thread_local char recentOfThread[kRecentBytes];
thread_local WorkLog* workLog = nullptr;

char* recentLog() { return workLog ? workLog->recent : recentOfThread; }

void passOn(void* context, int level, const char* format, va_list given) {
  char text[4096];
  va_list arguments;
  va_copy(arguments, given);
  const int status = av_log_format_line2(context, level, format, arguments, text, sizeof text, &workLog->atLineStart);
  va_end(arguments);
  try {
    if (status >= 0) workLog->onText(text);
  } catch (const std::bad_alloc&) {
    // It cannot pass through libav, and the work's next allocation fails too.
  }
}

void onLog(void* context, int level, const char* format, va_list arguments) {
  if (workLog && workLog->onText && level <= AV_LOG_INFO) passOn(context, level, format, arguments);
  if (level > (debugging ? AV_LOG_VERBOSE : AV_LOG_WARNING)) return;
  char line[400];
  if (vsnprintf(line, sizeof line, format, arguments) < 0) return;
  line[strcspn(line, "\n")] = 0;
  if (!*line) return;
  if (debugging) fprintf(stderr, "framereel:libav %s\n", line);
  char* recent = recentLog();
  if (level > AV_LOG_WARNING || strstr(recent, line)) return;
  if (strlen(recent) + strlen(line) + 3 > kRecentBytes) *recent = 0;
  if (*recent) strcat(recent, "; ");
  strcat(recent, line);
}

}  // namespace

void captureLibavLog(bool debug) {
  debugging = debug;
  av_log_set_callback(onLog);
}

bool libavLogged(const char* text) { return strstr(recentLog(), text); }

LogScope::LogScope(WorkLog& log) { workLog = &log; }

LogScope::~LogScope() { workLog = nullptr; }

std::string takeLibavLog() {
  std::string text = recentLog();
  *recentLog() = 0;
  return text;
}

}  // namespace framereel
