#include "wz/multiview/sync/side_history.h"

#include <algorithm>

namespace wz {
namespace {

std::optional<Duration> clock_error_between(const Moment& side, const Moment& center) {
  constexpr std::chrono::milliseconds kLongestPathDifference(250);
  const Duration error = offset_between(side, center) - (side.presentation - center.presentation);
  return std::chrono::abs(error) > kLongestPathDifference ? std::optional(error) : std::nullopt;
}

}  // namespace

Duration offset_between(const Moment& a, const Moment& b) {
  return a.captured && b.captured ? Duration(*a.captured - *b.captured)
                                  : a.presentation - b.presentation;
}

Duration stamp_difference(const Moment& side, const Moment& center, bool live) {
  return live && clock_error_between(side, center) ? side.presentation - center.presentation
                                                   : offset_between(side, center);
}

std::shared_ptr<const SideFrame> copy_side_frame(const RawFrame& raw, const Moment& moment) {
  Picture picture(raw.size);
  import_frame(raw, picture);
  picture.extend_edges();
  return std::make_shared<SideFrame>(std::move(picture), raw.size, moment);
}

void SideHistory::add(std::shared_ptr<const SideFrame> frame) {
  if (!frames_.empty() &&
      offset_between(frame->moment, frames_.back()->moment) < Duration::zero()) {
    frames_.clear();
  }
  frames_.push_back(std::move(frame));
  int64_t samples = 0;
  for (const auto& kept : frames_) samples += kept->visible.area();
  for (; frames_.size() > kMaxFrames || samples > kMaxSamples; frames_.pop_front()) {
    samples -= frames_.front()->visible.area();
  }
}

void SideHistory::insert(std::shared_ptr<const SideFrame> frame, size_t most) {
  const Moment moment = frame->moment;
  const auto after = [&](const auto& kept) { return offset_between(kept->moment, moment); };
  frames_.insert(
      std::ranges::find_if(frames_, [&](const auto& f) { return after(f) > Duration(); }),
      std::move(frame));
  if (frames_.size() <= most) return;
  frames_.erase(after(frames_.back()) > -after(frames_.front()) ? frames_.end() - 1
                                                                : frames_.begin());
}

void SideHistory::forget_before(const Moment& moment) {
  // The last frame before the moment may still be the nearest to it.
  while (frames_.size() > 1 && offset_between(frames_[1]->moment, moment) < Duration::zero()) {
    frames_.pop_front();
  }
}

bool SideHistory::has_reached(const Moment& moment, Duration interval) const {
  if (frames_.empty()) return false;
  if (frames_.size() > 1) {
    interval =
        std::min(interval, offset_between(frames_.back()->moment, frames_.rbegin()[1]->moment));
  }
  return offset_between(frames_.back()->moment, moment) >= -interval / 2;
}

std::shared_ptr<const SideFrame> SideHistory::partner(const Moment& moment,
                                                      Duration interval) const {
  const auto distance = [&](const auto& frame) {
    return std::chrono::abs(offset_between(frame->moment, moment));
  };
  const auto nearest = std::ranges::min_element(frames_, {}, distance);
  return nearest != frames_.end() && distance(*nearest) <= tolerance(interval) ? *nearest : nullptr;
}

SideFrames SideHistory::partners(const FrameTiming& timing) const {
  const auto at = [&](const Moment& moment) {
    return partner(comparable(moment, timing.live()), timing.frame_interval);
  };
  return {at(timing.past), at(timing.present), at(timing.future)};
}

std::optional<Duration> SideHistory::clock_error(const Moment& moment) const {
  return frames_.empty() ? std::nullopt : clock_error_between(frames_.back()->moment, moment);
}

Moment SideHistory::comparable(const Moment& moment, bool live) const {
  return live && clock_error(moment) ? Moment{moment.presentation, std::nullopt} : moment;
}

int SideHistory::frames_after(const Moment& moment) const {
  return static_cast<int>(std::ranges::count_if(frames_, [&](const auto& frame) {
    return offset_between(frame->moment, moment) > Duration::zero();
  }));
}

}  // namespace wz
