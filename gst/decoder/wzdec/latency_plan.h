// How much time a live decoder allows itself for each frame.
#pragma once

#include <algorithm>

#include "common/stream.h"
#include "decoder/wzdec/level_time.h"
#include "wz/decoder/decoder_stats.h"
#include "wz/protocol/group_order.h"

namespace wz::gst {

class LatencyPlan {
 public:
  Cadence cadence;
  Duration requested{};  ///< The `latency` property; zero is automatic.
  int cameras = 1;       ///< Those that are decoded jointly.

  void follow(const DecoderStats& stats) {
    note_round_trip(stats.round_trip_time);
    anchored_ = stats.anchor_frames > 0;
    needs_no_rounds_ = anchored_ && stats.steers;
    per_level_.follow(stats, frame_interval(cadence.frame_rate), cadence.gop);
  }

  /// Once a frame. Follows the link in coarse steps, as each change of latency jolts the picture.
  void note_round_trip(Duration measured) {
    constexpr std::chrono::milliseconds kStep(5);
    measured = std::max<Duration>(measured - kStep, {});  // So much is within the base allowance.
    measured = std::min<Duration>(measured, kLongestRoundTrip);
    longest_lately_ = std::max(longest_lately_, measured);
    if (measured > round_trip_ + kStep) round_trip_ = measured;
    if (++frames_ < kFramesBeforeLowering) return;
    if (longest_lately_ < round_trip_ - kStep || longest_lately_ == Duration())
      round_trip_ = longest_lately_;
    frames_ = 0;
    longest_lately_ = {};
  }

  /// What the decoder adds to the wait at the camera, which the elements upstream report.
  [[nodiscard]] Duration allowance() const {
    if (requested > Duration::zero()) return std::max<Duration>(requested - camera_delay(), kLeast);
    const int levels = this->levels();
    // Several rounds save bits, but on a long link not enough to be worth their time. There each
    // level gets one, and there are two at least: for a lost packet, and for parity.
    const Duration several =
        levels * std::min<Duration>(kRoundsPerLevel * round_trip_, kMostForRounds);
    // Where there is no time for parity, such a camera sends none. Only a lost packet must wait.
    if (needs_no_rounds_)
      return on_quick_link() + std::max(std::min<Duration>(several, kMostIfOptional), round_trip_);
    return on_quick_link() + std::max(several, std::max(levels, 2) * round_trip_);
  }

  /// What a frame gets however late it comes. A late frame is better right than on time, but the
  /// frames behind it wait for it, so this has no room for round trips.
  [[nodiscard]] Duration least_allowance() const {
    return std::min<Duration>(allowance(), on_quick_link()) * 3 / 4;
  }

  [[nodiscard]] Duration camera_delay() const {
    return group_delay(cadence.gop, cadence.frame_rate);
  }

  /// How many finished pictures may be waiting for their time. Sinks keep to the latency of the
  /// pipeline's slowest branch, such as a rig's slowest camera. A decoder without room for that
  /// long would stand still, and miss its own deadlines.
  [[nodiscard]] size_t pictures_waiting(Duration pipeline_latency) const {
    const Duration interval = frame_interval(cadence.frame_rate);
    return std::max((camera_delay() + allowance()) / interval,
                    std::min(pipeline_latency / interval, kMostPicturesForOthers));
  }

 private:
  [[nodiscard]] Duration on_quick_link() const {
    return (needs_no_rounds_ ? kBaseWithoutKeys : kBase) +
           (cameras > 1 ? kForNeighbours : Duration()) + levels() * per_level_.get();
  }
  [[nodiscard]] int levels() const {
    return GroupMember{.future = cadence.gop}.height() + (anchored_ ? 1 : 0);
  }

  static constexpr std::chrono::milliseconds kLeast{10};
  // For the key frame and for a busy scheduler.
  static constexpr std::chrono::milliseconds kBase{30};
  static constexpr std::chrono::milliseconds kBaseWithoutKeys{12};
  static constexpr std::chrono::milliseconds kMostIfOptional{100};
  // For a neighbour to finish first, and for the dearer prediction from its pictures.
  static constexpr Duration kForNeighbours = std::chrono::milliseconds(25);
  // Enough at 30 frames a second beside a camera that takes one a second, in groups of 8.
  static constexpr int64_t kMostPicturesForOthers = 256;
  static constexpr int kRoundsPerLevel = 3;
  static constexpr std::chrono::milliseconds kMostForRounds{50};
  static constexpr std::chrono::milliseconds kLongestRoundTrip{200};
  static constexpr int kFramesBeforeLowering = 90;

  LevelTime per_level_;
  Duration round_trip_{};
  bool anchored_ = false;  // Anchors are one more level, above the frames between.
  bool needs_no_rounds_ = false;
  Duration longest_lately_{};
  int frames_ = 0;
};

}  // namespace wz::gst
