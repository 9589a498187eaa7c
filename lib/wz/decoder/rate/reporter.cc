#include "wz/decoder/rate/reporter.h"

namespace wz {
namespace {

using namespace std::chrono_literals;

// A live camera that has fallen silent gets reports for this long.
constexpr Duration kSilentCamera = 2s;
// With no requests to time, a decoder would never learn that its link has become quicker.
constexpr Duration kProbeInterval = 250ms;
// A parity map that has not changed is repeated, in case it was lost.
constexpr Duration kMapInterval = 250ms;

}  // namespace

std::optional<Time> Reporter::next_report() const {
  if (!last_report_) return std::nullopt;
  const Time due = *last_report_ + kInterval;
  if (last_live_message_ && due > *last_live_message_ + kSilentCamera) return std::nullopt;
  return due;
}

std::optional<Time> Reporter::next_wakeup(std::optional<Time> next_repeat) const {
  return earlier(next_report(), requests_wait_until_ ? requests_wait_until_ : next_repeat);
}

bool Reporter::may_request(Time now) {
  requests_wait_until_ = requester_.return_path().blocked_until();
  if (now >= requests_wait_until_) requests_wait_until_.reset();
  return !requests_wait_until_;
}

void Reporter::probe_if_due(Time now, PooledVector<Request>& requests) {
  if (requests.empty() && frame_to_probe_ && live() && !requests_wait_until_ &&
      now >= last_request_ + kProbeInterval) {
    requests.push_back(requester_.return_path().probe(*frame_to_probe_, now));
    // A padded probe takes longer than a request would.
    if (requests.back().selection.empty()) requester_.meter().asked(*frame_to_probe_, now);
  }
  if (requests.empty()) return;
  last_request_ = now;
  frame_to_probe_.reset();
}

Messages Reporter::take(Feedback feedback, Time now) {
  // On a narrow way back, news of damage waits for the next message.
  urgent_ = urgent_ || (!feedback.damage.empty() && feedback.damage != reported_damage_ &&
                        !requester_.return_path().narrow());
  reported_damage_ = feedback.damage;
  // The camera would go on sending blocks for which nobody will ask.
  for (int tier = 0; feedback.parity_map && reported_map_ && tier < kTiers; ++tier)
    urgent_ =
        urgent_ || (feedback.parity_map->regions[tier] == 0) != (reported_map_->regions[tier] == 0);
  const std::optional<Time> periodic = next_report();
  if (feedback.requests.empty() && !urgent_ && !(periodic && now >= *periodic)) return {};
  if (live() && feedback.parity_map == reported_map_ && now < map_reported_at_ + kMapInterval) {
    feedback.parity_map.reset();
  } else {
    reported_map_ = feedback.parity_map;
    map_reported_at_ = now;
  }
  probe_if_due(now, feedback.requests);
  urgent_ = false;
  last_report_ = now;
  Messages messages = to_messages(feedback);
  if (live() && !feedback.requests.empty()) {
    size_t size = 0;
    for (const Bytes& message : messages) size += message.size();
    requester_.return_path().asked(feedback.requests.front(), size, now);
  }
  return messages;
}

}  // namespace wz
