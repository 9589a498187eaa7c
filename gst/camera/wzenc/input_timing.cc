#include "camera/wzenc/input_timing.h"

#include <algorithm>

#include "common/pads.h"

namespace wz::gst {
namespace {

using namespace std::chrono_literals;

// A paced file that is further than this from its schedule was held up, or has a jump in it.
constexpr Duration kPacingTolerance = 2s;

}  // namespace

void InputTiming::set_neighbours(bool live, Link link) {
  live_ = live;
  paced_ = !live && link == Link::kNetwork;
  if (!paced_) pacing_origin_.reset();
}

Time InputTiming::due(Duration running, Fraction frame_rate, bool resumed) {
  const Time now = std::chrono::steady_clock::now();
  const Duration tolerance = kPacingTolerance + frame_interval(frame_rate);
  if (resumed || !pacing_origin_ || std::chrono::abs(*pacing_origin_ + running - now) > tolerance)
    pacing_origin_ = now - running;
  return *pacing_origin_ + running;
}

std::optional<WallTime> InputTiming::when_captured(GstElement* element, GstBuffer* buffer,
                                                   Duration running) const {
  if (const auto stamped = capture_time(buffer)) return stamped;
  std::optional<Duration> now;
  if (live_ && GST_BUFFER_PTS_IS_VALID(buffer)) now = running_time_now(element);
  if (pacing_origin_) now = std::chrono::steady_clock::now() - *pacing_origin_;
  if (!now) return std::nullopt;
  return std::chrono::floor<WallTime::duration>(std::chrono::system_clock::now() -
                                                (*now - running));
}

bool InputTiming::would_overstay(Duration oldest, Duration running,
                                 const StreamFormat& format) const {
  if (!live_ || !last_running_) return false;
  const Duration next = running + std::min(running - *last_running_, last_interval_);
  const Fraction rate = format.frame_rate;
  return next - oldest > group_delay(format.gop, rate) + frame_interval(rate) * 3 / 4;
}

void InputTiming::note_frame(Duration running) {
  last_interval_ = running - last_running_.value_or(running);
  last_running_ = running;
}

bool is_key_turn(Duration time, int phase, const StreamFormat& format) {
  const Fraction rate = format.frame_rate;
  if (phase < 0 || rate.numerator <= 0 || time < 0s) return false;
  const guint64 frames =
      gst_util_uint64_scale_round(time.count(), rate.numerator, GST_SECOND * rate.denominator);
  return static_cast<int>(frames % format.gop) == phase % format.gop;
}

}  // namespace wz::gst
