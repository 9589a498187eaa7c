// Keeps one lost consent check from ending a working ICE path.
#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "wz/base/types.h"

namespace wz::gst {

/// RFC 7675 lets consent last 30 s, with a check every 4 to 6 s. Up to 0.1.21, libnice gives up
/// after 10 s, which one lost packet can cause. So a lapse is forgiven while the decoder's RTCP
/// still comes.
class ConsentGrace {
 public:
  /// For a packet that has passed SRTP's check, if there is a key.
  void note_heard(Time now) { last_heard_ = now; }
  [[nodiscard]] bool ever_heard() const { return last_heard_.has_value(); }

  /// At each lapse.
  [[nodiscard]] bool allows_another_check(Time now) {
    unanswered_ = last_lapse_ && is_bare_timeout(now - *last_lapse_) ? unanswered_ + 1 : 0;
    last_lapse_ = now;
    return last_heard_ && now - *last_heard_ < kLongestSilence && unanswered_ < kMostUnanswered;
  }

 private:
  using Seconds = std::chrono::seconds;

  // Those of libnice up to 0.1.21 and from 0.1.22. The library that is loaded need not be the one
  // that the plugin was built with, so both are allowed for.
  static constexpr std::array kTimeouts = {Seconds(10), Seconds(30)};
  static constexpr Seconds kLongestBetweenChecks{6};
  static constexpr Seconds kMargin{1};
  // A decoder that leaves is forgiven one short lapse at most, so video stops within 30 s.
  static constexpr Seconds kLongestSilence = Seconds(30) - kTimeouts[0] - kLongestBetweenChecks;
  // RTCP without a key can be forged, so it alone does not keep a path for long.
  static constexpr int kMostUnanswered = 3;

  // libnice does not say whether a check was answered. If none is, the next lapse comes one timeout
  // after the first check.
  static bool is_bare_timeout(Duration between_lapses) {
    return between_lapses < kTimeouts[0] || std::ranges::any_of(kTimeouts, [&](Seconds timeout) {
             return between_lapses >= timeout - kMargin &&
                    between_lapses <= timeout + kLongestBetweenChecks + kMargin;
           });
  }

  std::optional<Time> last_heard_;
  std::optional<Time> last_lapse_;
  int unanswered_ = 0;
};

}  // namespace wz::gst
