#pragma once

#include <stdexcept>
#include <string>

namespace framereel {

// The codes that native code raises; lib/errors.ts has them all.
namespace code {
constexpr char kAborted[] = "ABORTED";
constexpr char kDamagedFrame[] = "DAMAGED_FRAME";
constexpr char kDisplayRefused[] = "DISPLAY_REFUSED";
constexpr char kDisplayUnavailable[] = "DISPLAY_UNAVAILABLE";
constexpr char kEncodeFailed[] = "ENCODE_FAILED";
constexpr char kIncompatibleInputs[] = "INCOMPATIBLE_INPUTS";
constexpr char kInputCutShort[] = "INPUT_CUT_SHORT";
constexpr char kInputUnreadable[] = "INPUT_UNREADABLE";
constexpr char kInternal[] = "INTERNAL";
constexpr char kInvalidArgument[] = "INVALID_ARGUMENT";
constexpr char kInvalidFrame[] = "INVALID_FRAME";
constexpr char kInvalidOption[] = "INVALID_OPTION";
constexpr char kInvalidPacket[] = "INVALID_PACKET";
constexpr char kLimitExceeded[] = "LIMIT_EXCEEDED";
constexpr char kNoFrames[] = "NO_FRAMES";
constexpr char kNoSuchWindow[] = "NO_SUCH_WINDOW";
constexpr char kNotInBuild[] = "NOT_IN_BUILD";
constexpr char kOutputBusy[] = "OUTPUT_BUSY";
constexpr char kOptionNotice[] = "OPTION_NOTICE";
constexpr char kOutputFailed[] = "OUTPUT_FAILED";
constexpr char kTrackLeftOut[] = "TRACK_LEFT_OUT";
}  // namespace code

struct Error : std::runtime_error {
  Error(const char* code, const std::string& message, std::string subject = {})
      : std::runtime_error(message), code(code), subject(std::move(subject)) {}

  const char* code;
  // The option at fault, so that the caller can suggest a better value.
  std::string subject;
};

// Call inside a catch block.
Error currentError();

// Throws with libav's reason and what it last logged on this thread.
[[noreturn]] void throwLibavError(int status, const char* code, const std::string& what, std::string subject = {});

inline int check(int status, const char* code, const char* what) {
  if (status < 0) throwLibavError(status, code, what);
  return status;
}

inline int check(int status, const char* code, const std::string& what) { return check(status, code, what.c_str()); }

inline std::string inQuotes(const std::string& text) { return '"' + text + '"'; }

}  // namespace framereel
