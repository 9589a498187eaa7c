#include "wz/multiview/rig.h"

#include <cmath>
#include <utility>

#include "wz/base/parallel.h"

namespace wz {
namespace {

// A camera that sends only key frames may have no frame at the past reference's moment. The next
// one shows nearly the same scene.
const std::shared_ptr<const SideFrame>& nearest_to_past(const SideFrames& frames) {
  return frames[0] ? frames[0] : frames[1];
}

// A slow camera may offer one frame for two moments, which shows no motion.
template <class Warp>
AlignedViews::Side warp_each(const SideFrames& frames, Warp warp) {
  const auto reference = [&](int i) {
    return frames[i] && frames[i] != frames[1] ? warp(frames[i]) : nullptr;
  };
  return {{reference(0), reference(2)}, frames[1] ? warp(frames[1]) : nullptr};
}

}  // namespace

std::array<SideFrames, 2> Rig::pair(const CenterFrame& center) {
  std::array<SideFrames, 2> frames = {views_[0].frames_for(center.timing),
                                      views_[1].frames_for(center.timing)};
  const std::lock_guard lock(stats_mutex_);
  left_out_.reset();
  for (int view = 0; view < 2; ++view) {
    ViewStats& stats = stats_[view];
    ++(frames[view][1] ? stats.frames_paired : stats.frames_missed);
    stats.missed_running = frames[view][1] ? 0 : stats.missed_running + 1;
    sync_meters_[view].note(center, frames[view]);
    stats.lateness = views_[view].lateness();
    stats.offset = views_[view].meter().offset();
    stats.lag = sync_meters_[view].lag();
  }
  return frames;
}

void Rig::follow(const CenterFrame& center, const AlignedViews& views, int view,
                 const SideFrames& frames) {
  if (const auto& frame = nearest_to_past(frames))
    aligners_[view].update(center, views.center[0], frame);
  if (ShutterMeter& meter = views_[view].meter(); meter.wants(center.timing)) {
    if (const auto warped = aligners_[view].warp(frames[0]))
      meter.note_center(center, *frames[0], warped->picture().luma(), warped->homography());
  }
  const std::lock_guard lock(stats_mutex_);
  stats_[view].homographies = aligners_[view].estimates();
  stats_[view].aligned = aligners_[view].aligned();
  stats_[view].failed_alignments = aligners_[view].failures_running();
  stats_[view].swapped =
      aligners_[view].standpoint() == (view == 0 ? Standpoint::kRight : Standpoint::kLeft);
}

void Rig::credit(const std::array<float, 2>& shares) {
  constexpr float kNewestWeight = 0.05F;
  const std::lock_guard lock(stats_mutex_);
  for (int view = 0; view < 2; ++view) {
    if (view == left_out_) continue;
    const float share = shares[view];
    stats_[view].view_shares =
        std::lerp(stats_[view].view_shares.value_or(share), share, kNewestWeight);
  }
}

// A view that has yet to be aligned or judged is never left out.
std::optional<int> Rig::leave_one_out(const CenterFrame& center,
                                      const std::array<SideFrames, 2>& frames) {
  const std::lock_guard lock(stats_mutex_);
  const std::optional<float>& left = stats_[0].view_shares;
  const std::optional<float>& right = stats_[1].view_shares;
  if (center.one_view && frames[0][1] && frames[1][1] && aligners_[0].aligned() &&
      aligners_[1].aligned() && left && right)
    left_out_ = *left < *right ? 0 : 1;
  return left_out_;
}

AlignedViews Rig::align(const CenterFrame& center) {
  const std::lock_guard lock(mutex_);
  const std::array<SideFrames, 2> frames = pair(center);
  AlignedViews views(center);
  const std::optional<int> left_out = leave_one_out(center, frames);
  parallel_for(2, [&](int view) {
    if (view == left_out) return;
    follow(center, views, view, frames[view]);
    views.sides[view] =
        warp_each(frames[view], [&](const auto& frame) { return aligners_[view].warp(frame); });
  });
  return views;
}

AlignedViews Rig::unaligned(const CenterFrame& center) {
  const std::lock_guard lock(mutex_);
  const std::array<SideFrames, 2> frames = pair(center);
  AlignedViews views(center);
  for (int view = 0; view < 2; ++view) {
    views.sides[view] = warp_each(frames[view], [&](const auto& frame) {
      return std::make_shared<const WarpedFrame>(
          *frame, Homography::scaling(center.visible, frame->visible), unchanged_tones(),
          center.visible);
    });
  }
  return views;
}

std::optional<RectifiedViews> Rig::rectify(const CenterFrame& center) {
  const std::lock_guard lock(mutex_);
  const std::array<SideFrames, 2> frames = pair(center);
  if (!frames[0][1] || !frames[1][1]) return std::nullopt;
  AlignedViews views(center);
  parallel_for(2, [&](int view) { follow(center, views, view, frames[view]); });

  // A new homography means that the rig has moved, or that a size has changed.
  const uint64_t homographies = aligners_[0].estimates() + aligners_[1].estimates();
  if (std::exchange(homographies_at_geometry_, homographies) != homographies) geometry_.forget();
  geometry_.collect(center.timing);
  if (!geometry_.value && geometry_.may_start(center.timing)) {
    geometry_.start(center.timing, [luma = center.past.luma(), visible = center.visible, frames,
                                    calibration = calibration_] {
      return estimate_rig_geometry(luma, visible, *nearest_to_past(frames[0]),
                                   *nearest_to_past(frames[1]), calibration);
    });
    geometry_.collect(center.timing);
  }
  if (!geometry_.value) return std::nullopt;

  const RigGeometry& geometry = *geometry_.value;
  for (int view = 0; view < 2; ++view) {
    views.sides[view] =
        warp_each({frames[view][0], frames[view][1], nullptr}, [&](const auto& frame) {
          return std::make_shared<const WarpedFrame>(*frame, geometry.homographies[view],
                                                     aligners_[view].tones(), center.visible);
        });
  }
  return RectifiedViews{std::move(views), geometry};
}

void Rig::set_calibration(const std::optional<Calibration>& calibration) {
  const std::lock_guard lock(mutex_);
  calibration_ = calibration;
  geometry_.forget();
}

std::array<ViewStats, 2> Rig::stats() const {
  const std::lock_guard lock(stats_mutex_);
  return stats_;
}

}  // namespace wz
