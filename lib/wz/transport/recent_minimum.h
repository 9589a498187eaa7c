// The least delay that a path has lately had, which is taken for its delay without a queue.
#pragma once

#include <algorithm>
#include <utility>

#include "wz/base/types.h"

namespace wz {

/// Routes change and clocks drift, so a sample is forgotten after one to two periods. In that time,
/// two clocks that differ by 200 parts in a million drift apart by 6 ms.
class RecentMinimum {
 public:
  static constexpr std::chrono::seconds kPeriod{15};

  void note(Duration sample, Time now) {
    if (now - period_start_ > kPeriod) {
      before_ = std::exchange(present_, Duration::max());
      if (now - period_start_ > 2 * kPeriod) before_ = Duration::max();
      period_start_ = now;
    }
    present_ = std::min(present_, sample);
  }

  /// Only after the first sample.
  [[nodiscard]] Duration get() const { return std::min(present_, before_); }

 private:
  Duration present_ = Duration::max();
  Duration before_ = Duration::max();
  Time period_start_;
};

}  // namespace wz
