#include "core/error.h"

#include <cerrno>
#include <cstring>
#include <system_error>
#include <utility>

#include "core/av.h"
#include "core/log.h"

namespace framereel {
namespace {

// Libraries pass a failed allocation on under any status, as x264 does under "Generic error". Only errno still tells.
bool isOutOfMemory(int status, int lastErrno, const char* code, const std::string& log) {
  if (lastErrno == ENOMEM || log.find("Memory allocation error") != std::string::npos) return true;
  // A demuxer also says so of a size in a damaged file, which it never tried to allocate.
  return status == AVERROR(ENOMEM) && strcmp(code, code::kInputUnreadable) != 0;
}

}  // namespace

Error currentError() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return {code::kLimitExceeded, "Out of memory"};
  } catch (const std::system_error& error) {
    const bool exhausted =
        error.code() == std::errc::resource_unavailable_try_again || error.code() == std::errc::not_enough_memory;
    return {exhausted ? code::kLimitExceeded : code::kInternal, error.what()};
  } catch (const std::exception& error) {
    return {code::kInternal, error.what()};
  } catch (...) {
    return {code::kInternal, "Unknown native error"};
  }
}

void throwLibavError(int status, const char* code, const std::string& what, std::string subject) {
  const int lastErrno = std::exchange(errno, 0);
  char reason[AV_ERROR_MAX_STRING_SIZE] = {};
  if (av_strerror(status, reason, sizeof reason) < 0) snprintf(reason, sizeof reason, "error %d", status);
  const std::string log = takeLibavLog();
  if (isOutOfMemory(status, lastErrno, code, log)) throw Error(code::kLimitExceeded, what + ": out of memory");
  throw Error(code, what + ": " + reason + (log.empty() ? "" : " (" + log + ")"), std::move(subject));
}

}  // namespace framereel
