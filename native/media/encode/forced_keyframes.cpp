#include "encode/forced_keyframes.h"

#include <algorithm>

#include "core/error.h"

namespace framereel {

ForcedKeyframes::ForcedKeyframes(std::vector<double> seconds, const std::string& expression)
    : times_(std::move(seconds)) {
  std::sort(times_.begin(), times_.end());
  if (expression.empty()) return;
  static const char* const kNames[] = {"n", "n_forced", "prev_forced_n", "prev_forced_t", "t", nullptr};
  AVExpr* parsed = nullptr;
  check(av_expr_parse(&parsed, expression.c_str(), kNames, nullptr, nullptr, nullptr, nullptr, 0, nullptr),
        code::kInvalidOption, "Bad value for force_key_frames=expr:" + expression);
  expression_.reset(parsed);
}

bool ForcedKeyframes::forcedAt(double seconds, double frameSeconds) {
  bool forced = false;
  for (; nextTime_ < times_.size() && times_[nextTime_] < seconds + frameSeconds / 2; nextTime_++) forced = true;
  values_[kTime] = seconds;
  if (expression_ && av_expr_eval(expression_.get(), values_, nullptr) != 0) {
    forced = true;
    values_[kLastForcedFrame] = values_[kFrames];
    values_[kLastForcedTime] = seconds;
    values_[kForced]++;
  }
  values_[kFrames]++;
  return forced;
}

}  // namespace framereel
