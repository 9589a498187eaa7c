#include "wz/multiview/alignment/view_aligner.h"

#include <algorithm>

#include "wz/multiview/geometry/features.h"

namespace wz {
namespace {

constexpr std::chrono::milliseconds kCheckInterval{250};
// The rig is taken to have moved when the views' correlation falls this far below its best.
constexpr float kLikenessLost = 0.12F;
// Exposures are matched again when the views' levels are further apart than this.
constexpr int kBrightnessLost = 1;
// Each frame serves as the present of one center frame and as a reference of up to six.
constexpr size_t kCachedFrames = 5;

}  // namespace

void ViewAligner::Alignment::match_tones(const Picture& center, const SideFrame& side) {
  tones = WarpedFrame(side, homography, unchanged_tones(), center_size).tones_toward(center);
}

std::optional<ViewAligner::Alignment> ViewAligner::align(const Picture& center, Size visible,
                                                         const SideFrame& side) {
  const FeatureMatches matches(center.luma(), visible, side.picture.luma(), side.visible);
  const auto homography = estimate_homography(matches);
  if (!homography) return std::nullopt;
  Alignment alignment{*homography, visible, side.visible, estimate_standpoint(matches), {}, 0};
  alignment.match_tones(center, side);
  alignment.likeness = WarpedFrame(side, *homography, alignment.tones, visible)
                           .likeness(Pyramid(center))
                           .correlation;
  return alignment;
}

bool ViewAligner::still_fits(const CenterFrame& frame, const Pyramid& center,
                             const std::shared_ptr<const SideFrame>& side) {
  std::optional<Alignment>& alignment = alignment_.value;
  if (!alignment) return false;
  const Duration now = frame.timing.past.presentation;
  if (last_check_ && std::chrono::abs(now - *last_check_) < kCheckInterval) return true;
  last_check_ = now;
  const auto [likeness, brightness_gap] = warp(side)->likeness(center);
  if (brightness_gap > kBrightnessLost) {
    alignment->match_tones(frame.past, *side);
    cache_.clear();
  }
  alignment->likeness = std::max(alignment->likeness, likeness);
  return likeness > alignment->likeness - kLikenessLost;
}

void ViewAligner::update(const CenterFrame& frame, const Pyramid& center,
                         const std::shared_ptr<const SideFrame>& side) {
  if (alignment_.collect(frame.timing)) cache_.clear();
  if (const auto& known = alignment_.value;
      known && (known->center_size != frame.visible || known->side_size != side->visible)) {
    alignment_.forget();
    cache_.clear();
  }
  if (!alignment_.may_start(frame.timing) || still_fits(frame, center, side)) return;
  alignment_.start(frame.timing, [past = frame.past, visible = frame.visible, side] {
    return align(past, visible, *side);
  });
  if (alignment_.collect(frame.timing)) cache_.clear();
}

std::shared_ptr<const WarpedFrame> ViewAligner::warp(
    const std::shared_ptr<const SideFrame>& frame) {
  const std::optional<Alignment>& alignment = alignment_.value;
  if (!frame || !alignment || frame->visible != alignment->side_size) return nullptr;
  if (const auto cached = std::ranges::find(cache_, frame, &Warp::from); cached != cache_.end())
    return cached->to;
  const auto distance = [&](const Warp& warp) {
    return std::chrono::abs(warp.from->moment.presentation - frame->moment.presentation);
  };
  // The earliest, unless time has gone back.
  if (cache_.size() == kCachedFrames) cache_.erase(std::ranges::max_element(cache_, {}, distance));
  const WarpedFrame* nearest =
      cache_.empty() ? nullptr : std::ranges::min_element(cache_, {}, distance)->to.get();
  cache_.push_back(
      {frame, std::make_shared<WarpedFrame>(*frame, alignment->homography, alignment->tones,
                                            alignment->center_size, nearest)});
  return cache_.back().to;
}

}  // namespace wz
