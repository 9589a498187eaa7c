#include "wz/transport/congestion_control.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace wz {
namespace {

using namespace std::chrono_literals;
using Seconds = std::chrono::duration<double>;

constexpr Duration kWindow = 2s;
constexpr Duration kRateWindow = 500ms;
// Without reports for this long, the link was down, which says nothing of its rate.
constexpr Duration kOutage = 1200ms;
// One large frame makes a queue that is gone sooner.
constexpr Duration kStanding = 200ms;
// A change of delay within this is taken for jitter.
constexpr Duration kJitter = 20ms;
// A cut drains a real queue by 150 ms a second or more. A delay that ignores it is the route's own.
constexpr Duration kLongestWithoutDraining = 2s;
// A queue that is full cannot grow, and loses packets instead.
constexpr double kLossOfFullQueue = 0.03;
constexpr double kHeavyLoss = 0.16;
// GCC's factor.
constexpr double kSafeShare = 0.85;
constexpr double kGrowthPerSecond = 0.12;
constexpr double kLeastKbps = 32;
// The limit is lifted once the encoder leaves this much of it unused.
constexpr double kAmpleRoom = 2.5;

}  // namespace

bool CongestionControl::shows_queue(const Sample& sample) const {
  return sample.gap && sample.delay - *sample.gap - base_delay_.get() >= kJitter;
}

// The least delay of the latest samples, if none of them found the queue empty.
std::optional<Duration> CongestionControl::standing_delay() const {
  Duration least = Duration::max();
  int forward = 0;
  for (auto sample = recent_.rbegin(); sample != recent_.rend(); ++sample) {
    if (!shows_queue(*sample)) break;
    least = std::min(least, sample->delay);
    forward += sample->is_forward ? 1 : 0;
    if (forward >= 2 &&
        recent_.back().when - sample->when >= (one_way_ ? kStanding : 2 * kStanding))
      return least;
  }
  return std::nullopt;
}

// By two deviations more than chance would explain. Packets that were overtaken count as lost for a
// moment, so the last two reports must agree.
bool CongestionControl::loses_over(double share) const {
  return std::all_of(recent_.end() - 2, recent_.end(), [&](const Sample& last) {
    const auto sent = static_cast<double>(last.packets_sent - recent_.front().packets_sent);
    const double lost =
        sent - static_cast<double>(last.packets_received - recent_.front().packets_received);
    return lost > share * sent + 2 * std::sqrt(share * std::max(sent, 1.));
  });
}

double CongestionControl::kbps_of(int64_t Sample::*bytes, Duration period) const {
  const Sample& last = recent_.back();
  auto first = recent_.begin();
  while (last.when - std::next(first)->when >= period) ++first;
  return static_cast<double>(last.*bytes - (*first).*bytes) / 125 /
         Seconds(last.when - first->when).count();
}

// Below what gets through, by enough to drain the queue in about a second.
void CongestionControl::cut(Duration queue, Time now) {
  const double carried = kbps_of(&Sample::bytes_received, kRateWindow);
  const double share = std::clamp(0.9 - Seconds(queue).count(), 0.5, kSafeShare);
  limit_ = std::max({share * carried, limit_.value_or(0) / 2, kLeastKbps});
  after_queue_ = kSafeShare * carried;
  last_cut_ = now;
}

void CongestionControl::follow_queue(Duration delay, Time now) {
  if (!queue_) queue_ = Queue{delay, delay, now, limit_};
  Queue& queue = *queue_;
  // On a link that is known to be narrow, a new queue most likely comes from the limit's growth.
  const bool overused = delay > queue.peak + kJitter || (one_way_ && limit_ && !queue.was_cut) ||
                        loses_over(queue.was_cut ? kHeavyLoss : kLossOfFullQueue);
  if (overused && now - last_cut_ >= kRateWindow) {
    cut(delay - base_delay_.get(), now);
    queue = {delay, delay, now, queue.limit_before, true, queue.has_drained};
  } else if (queue.was_cut && delay < queue.trough - 2 * kJitter) {
    queue = {queue.peak, delay, now, queue.limit_before, true, true};
  } else if (queue.was_cut && now - queue.last_change > kLongestWithoutDraining) {
    if (!queue.has_drained) limit_ = queue.limit_before;
    base_delay_ = {};
    base_delay_.note(delay, now);
    queue_.reset();
  }
}

void CongestionControl::grow(Duration elapsed, Time now) {
  if (!limit_) return;
  // The longer all goes well, the likelier it is that the link has changed.
  const double calm = Seconds(now - last_cut_ - kRateWindow).count();
  *limit_ *=
      1 + std::clamp(kGrowthPerSecond * calm / 3, kGrowthPerSecond / 2, 4 * kGrowthPerSecond) *
              Seconds(elapsed).count();
  *limit_ = std::max(*limit_, std::exchange(after_queue_, 0));
  // Just after a cut the encoder sends little, as it repays what it sent too much.
  if (now - last_cut_ > 2 * kWindow && *limit_ > kAmpleRoom * kbps_of(&Sample::bytes_sent, kWindow))
    limit_.reset();
}

void CongestionControl::note(const Sample& sample) {
  const Time now = sample.when;
  if (!recent_.empty() && std::chrono::abs(now - recent_.back().when) > kOutage) {
    recent_.clear();
    queue_.reset();
    last_cut_ = std::min(last_cut_, now);
  }
  const Duration elapsed = recent_.empty() ? 0s : now - recent_.back().when;
  if (!recent_.empty() && elapsed < 20ms) return;
  recent_.push_back(sample);
  while (now - recent_.front().when > kWindow) recent_.pop_front();
  base_delay_.note(sample.delay, now);
  if (now - recent_.front().when < kRateWindow) return;

  if (const std::optional<Duration> delay = standing_delay()) {
    follow_queue(*delay, now);
  } else {
    queue_.reset();
    if (loses_over(kHeavyLoss)) {
      cut({}, now);
      // These losses have been answered.
      recent_.erase(recent_.begin(), std::prev(recent_.end()));
      return;
    }
  }
  const bool holds = (queue_ && queue_->was_cut) || (one_way_ && shows_queue(sample));
  if (!holds) grow(elapsed, now);
}

std::optional<int> CongestionControl::most_kbps() const {
  return limit_ ? std::optional(static_cast<int>(std::min(*limit_, 1e7))) : std::nullopt;
}

}  // namespace wz
