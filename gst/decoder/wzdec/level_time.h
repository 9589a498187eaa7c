// The time that a live decoder needs for one level of a group's hierarchy.
#pragma once

#include <algorithm>
#include <utility>

#include "wz/decoder/decoder_stats.h"

namespace wz::gst {

/// Rises at once with the decoder's load, and falls slowly, as each change jolts the picture.
class LevelTime {
 public:
  /// Once a frame. In a group, the frames that others wait for take about twice the mean time,
  /// as their motion is the hardest to find.
  void follow(const DecoderStats& stats, Duration frame_interval, int gop) {
    const bool zero_motion_alone =
        stats.steers && stats.anchor_frames > 0 && !stats.has_round_trips;
    // What frames took while they had parity no longer counts.
    if (!std::exchange(zero_motion_alone_, zero_motion_alone) && zero_motion_alone) {
      frames_ = kFramesBeforeLowering - kFramesToSettle;
      longest_lately_ = {};
    }
    const bool searches = stats.searches_motion && !zero_motion_alone;
    const double over_mean = gop == 1 ? 1 : searches ? 2 : 1.3;
    const Duration least = zero_motion_alone ? kLeastWithoutParity
                           : searches        ? kLeast
                                             : kLeastWithoutSearch;
    const auto needed =
        std::clamp(std::chrono::duration_cast<Duration>(over_mean * stats.load * frame_interval),
                   least, kMost);
    longest_lately_ = std::max(longest_lately_, needed);
    if (needed > time_ + kStep) time_ = needed;
    if (++frames_ < kFramesBeforeLowering) return;
    if (longest_lately_ < time_ - kStep || longest_lately_ < kLeast || longest_lately_ == least)
      time_ = longest_lately_;
    frames_ = 0;
    longest_lately_ = {};
  }

  [[nodiscard]] Duration get() const { return time_; }

 private:
  static constexpr Duration kLeast = std::chrono::milliseconds(22);
  static constexpr Duration kLeastWithoutSearch = std::chrono::milliseconds(18);
  static constexpr Duration kLeastWithoutParity = std::chrono::milliseconds(8);
  static constexpr Duration kMost = std::chrono::milliseconds(60);
  static constexpr Duration kStep = std::chrono::milliseconds(6);
  static constexpr int kFramesBeforeLowering = 90;
  static constexpr int kFramesToSettle = 20;

  Duration time_ = kLeast;
  Duration longest_lately_{};
  int frames_ = 0;
  bool zero_motion_alone_ = false;
};

}  // namespace wz::gst
