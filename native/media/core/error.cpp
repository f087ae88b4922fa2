#include "core/error.h"

#include "core/av.h"
#include "core/log.h"

namespace framereel {

Error currentError() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return {code::kLimitExceeded, "Out of memory"};
  } catch (const std::exception& error) {
    return {code::kInternal, error.what()};
  } catch (...) {
    return {code::kInternal, "Unknown native error"};
  }
}

void throwLibavError(int status, const char* code, const std::string& what, std::string subject) {
  char reason[AV_ERROR_MAX_STRING_SIZE] = {};
  if (av_strerror(status, reason, sizeof reason) < 0) snprintf(reason, sizeof reason, "error %d", status);
  const std::string log = takeLibavLog();
  throw Error(code, what + ": " + reason + (log.empty() ? "" : " (" + log + ")"), std::move(subject));
}

}  // namespace framereel
