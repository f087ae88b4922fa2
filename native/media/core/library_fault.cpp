#include "core/library_fault.h"

#include <cstdlib>

#include "core/log.h"

namespace framereel {
namespace {

thread_local bool catchesFaults = false;

[[noreturn]] void throwFault(const std::string& detail) {
  if (!catchesFaults) abort();
  throw LibraryFault(code::kInternal, "A check inside FFmpeg's libraries failed, so the work was given up: " + detail);
}

}  // namespace

void catchLibraryFaults() { catchesFaults = true; }

extern "C" {
// FFmpeg has logged its assertion.
void framereel_abort() { throwFault(takeLibavLog()); }
void framereel_exit(int status) { throwFault("status " + std::to_string(status)); }
// As Linux, Windows and macOS call them.
void framereel___assert_fail(const char* assertion) { throwFault(assertion); }
void framereel__assert(const char* assertion) { throwFault(assertion); }
void framereel___assert_rtn(const char*, const char*, int, const char* assertion) { throwFault(assertion); }
}

}  // namespace framereel
