#include "wz/encoder/plan/peers.h"

#include <algorithm>
#include <bitset>

namespace wz {
namespace {

using namespace std::chrono_literals;

// A decoder reports twice a second. After five reports in a row are missed, it has left.
constexpr Duration kSilence = 2750ms;
// A file's camera runs up to two groups ahead of the reports.
constexpr int64_t kLeastSilence = int64_t{3} * kMaxGop;

// Above what four decoders report in two groups.
constexpr size_t kMostMaps = 128;

Dialect dialect_of(const Report& report) {
  if (!report.anchor_passes) return Dialect::kBasic;
  return report.revision == 0 ? Dialect::k8x8 : Dialect::kExtended;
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
  latest_.anchor_passes = report.anchor_passes.value_or(0);
  if (feedback.parity_map) {
    if (maps_.size() == kMostMaps) maps_.erase(maps_.begin());
    maps_.push_back({report.decoder, unwrap(report.next_frame, now), now, *feedback.parity_map});
  }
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

ParityMap PeerLog::settled_map(int64_t frame, int64_t settled) {
  std::erase_if(maps_, [&](const HeardMap& one) { return frame - one.heard >= silence_; });
  std::optional<ParityMap> common;
  std::bitset<256> counted;
  for (size_t i = maps_.size(); i-- > 0;) {
    const HeardMap one = maps_[i];
    if (counted[one.decoder]) {
      maps_.erase(maps_.begin() + static_cast<ptrdiff_t>(i));
    } else if (one.next_frame <= settled) {
      counted[one.decoder] = true;
      if (!common) common = one.map;
      for (int tier = 0; tier < kTiers; ++tier) common->regions[tier] &= one.map.regions[tier];
    }
  }
  return common.value_or(ParityMap());
}

Peers PeerLog::snapshot(int64_t frame, int64_t settled) {
  const std::lock_guard lock(mutex_);
  Peers peers = latest_;
  latest_.overloaded_at.reset();
  latest_.damage.clear();
  for (const Dialect dialect : {Dialect::kExtended, Dialect::k8x8, Dialect::kBasic}) {
    const std::optional<int64_t> heard = heard_[static_cast<size_t>(dialect)];
    if (heard && frame - *heard < silence_) peers.dialect = dialect;
  }
  peers.parity_map = settled_map(frame, settled);
  peers.wants_group_end = follows_group_end(frame);
  return peers;
}

}  // namespace wz
