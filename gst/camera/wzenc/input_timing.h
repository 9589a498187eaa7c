// When the frames of wzenc's input were captured, when they are due, and how long they may wait.
#pragma once

#include <gst/gst.h>

#include <optional>

#include "common/stream.h"

namespace wz::gst {

/// Frames are named by their running time.
class InputTiming {
 public:
  /// A file is paced, which is to say played in real time, only if it leads to a network.
  void set_neighbours(bool live, Link link);
  [[nodiscard]] bool is_live() const { return live_; }
  [[nodiscard]] bool is_paced() const { return paced_; }

  /// When a paced file's frame is due. The schedule starts anew after a pause or a jump.
  [[nodiscard]] Time due(Duration running, Fraction frame_rate, bool resumed);

  /// From the buffer's own stamp, or else from the clock that the input follows, if there is one.
  [[nodiscard]] std::optional<WallTime> when_captured(GstElement* element, GstBuffer* buffer,
                                                      Duration running) const;

  /// Whether the `oldest` frame of a live group would wait longer than the latency that was
  /// promised, were the group to go on after this frame. Cameras slow down in dim light, whatever
  /// their caps say.
  [[nodiscard]] bool would_overstay(Duration oldest, Duration running,
                                    const StreamFormat& format) const;
  /// Call it last for each frame.
  void note_frame(Duration running);

 private:
  bool live_ = false;
  bool paced_ = false;
  std::optional<Time> pacing_origin_;
  std::optional<Duration> last_running_;
  Duration last_interval_{};
};

/// Whether `time`, counted in frames, leaves the remainder `phase` by the GOP. A negative phase
/// has no turn.
bool is_key_turn(Duration time, int phase, const StreamFormat& format);

}  // namespace wz::gst
