#include "wz/encoder/plan/peers.h"

#include <algorithm>
#include <utility>

namespace wz {
namespace {

using namespace std::chrono_literals;

// A decoder reports twice a second. After five reports in a row are missed, it has left.
constexpr Duration kSilence = 2750ms;
// A file's camera runs up to two groups ahead of the reports.
constexpr int64_t kLeastSilence = int64_t{3} * kMaxGop;

Dialect dialect_of(const Report& report) {
  if (!report.anchor_passes) return Dialect::kBasic;
  return report.revision == 0 ? Dialect::kAnchors : Dialect::kExtended;
}

}  // namespace

void PeerLog::set_format(const StreamFormat& format) {
  const std::lock_guard lock(mutex_);
  gop_ = format.gop;
  silence_ = std::max<int64_t>(kSilence / frame_interval(format.frame_rate), kLeastSilence);
}

void PeerLog::note(const Feedback& feedback, int64_t now) {
  const Report& report = feedback.report;
  const std::lock_guard lock(mutex_);
  heard_[static_cast<size_t>(dialect_of(report))] = latest_.last_heard = now;
  latest_.passes = report.passes;
  latest_.initial_rate = report.rate;
  if (report.anchor_passes == 0) last_without_time_ = now;
  if (report.anchor_passes.value_or(0) > 0) latest_.anchor_passes = *report.anchor_passes;
  if (report.overloaded) latest_.overloaded_at = now;
  // A wish that was made before the last IDR could arrive does not earn another.
  if (report.wants_idr) latest_.idr_wanted_after = std::min(unwrap(report.next_frame, now), now);
  if (feedback.close_group_at) wished_group_end_ = unwrap(*feedback.close_group_at, now);
  add_damage(feedback.damage, latest_.damage);
}

bool PeerLog::ever_heard() const {
  const std::lock_guard lock(mutex_);
  return latest_.last_heard >= 0;
}

// Each wish is followed once, however often it is repeated. One that came late is followed a whole
// number of groups later.
bool PeerLog::follows_group_end(int64_t frame) {
  if (!wished_group_end_ || wished_group_end_ == followed_group_end_ ||
      frame < *wished_group_end_ || (frame - *wished_group_end_) % gop_ != 0)
    return false;
  followed_group_end_ = wished_group_end_;
  return true;
}

Peers PeerLog::snapshot(int64_t frame) {
  const std::lock_guard lock(mutex_);
  const auto within = [=](int64_t frames, std::optional<int64_t> when) {
    return when && frame - *when < frames;
  };
  Peers peers = latest_;
  latest_.overloaded_at.reset();
  latest_.damage.clear();
  for (const Dialect dialect : {Dialect::kExtended, Dialect::kAnchors, Dialect::kBasic}) {
    if (within(silence_, heard_[static_cast<size_t>(dialect)])) peers.dialect = dialect;
  }
  peers.no_time_for_anchors = within(silence_ / 2, last_without_time_);
  peers.wants_group_end = follows_group_end(frame);
  return peers;
}

}  // namespace wz
