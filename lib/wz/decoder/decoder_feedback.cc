// The part of Decoder that times the link, and says what goes back to the camera and when.
#include <algorithm>

#include "wz/decoder/decoder.h"

namespace wz {
namespace {

using namespace std::chrono_literals;

// A live camera that has fallen silent gets reports for this long.
constexpr Duration kSilentCamera = 2s;
// With no requests to time, a decoder would never learn that its link has become quicker.
constexpr Duration kProbeInterval = 250ms;

}  // namespace

void Decoder::time_closing_frame(int64_t number, const Arrival& arrival) {
  ReturnPathGauge& return_path = requester_.return_path();
  return_path.frame_arrived(arrival.received.time_since_epoch() - arrival.presentation,
                            arrival.received);
  if (return_path.narrow() || (pass_planner_.anchor_passes() == 0 && has_had_anchors_))
    frame_to_probe_ = static_cast<uint8_t>(number);
}

void Decoder::time_answer(const Parity& parity, Time received) {
  requester_.meter().answered(parity.frame, received);
  const bool was_narrow = requester_.return_path().narrow();
  requester_.return_path().answered(parity, received);
  report_due_ = report_due_ || requester_.return_path().narrow() != was_narrow;
}

void Decoder::follow_link() {
  scheduler_.set_quick_link(requester_.meter().round_trip() <= kQuickRoundTrip &&
                            !requester_.return_path().strained());
  scheduler_.set_requests_queue(requester_.return_path().narrow());
}

void Decoder::plan_passes(const Arrival& arrival, int span, Duration frame_interval, Time now) {
  if (!arrival.deadline) return;
  requester_.set_group_time(*arrival.deadline - now - frame_interval * (span - 1));
  pass_planner_.note({span, groups_.back().gop(), groups_.back().anchor() != nullptr,
                      frame_interval, now - arrival.received, *arrival.deadline - now},
                     requester_.meter());
}

std::optional<Time> Decoder::next_report() const {
  const Time due = last_report_ + kReportInterval;
  if (!epoch_ || settings_.key_frames_only ||
      (last_live_message_ && due > *last_live_message_ + kSilentCamera))
    return std::nullopt;
  return due;
}

std::optional<Time> Decoder::next_request() const {
  std::optional<Time> repeat;
  for (const Group& group : groups_) {
    group.for_each_job([&](int64_t /*number*/, const FrameJob& job) {
      repeat = earlier(repeat, job.next_repeat());
    });
  }
  return requests_wait_until_ ? requests_wait_until_ : repeat;
}

std::optional<Time> Decoder::next_wakeup() const {
  std::optional<Time> wakeup = earlier(next_report(), scheduler_.next_wakeup());
  wakeup = earlier(wakeup, next_request());
  if (!keys_.empty() && !scheduler_.blocked())
    wakeup = earlier(wakeup, next_turn_ ? next_turn_ : opening_time());
  return wakeup;
}

Report Decoder::report() const {
  const int rounds = requester_.return_path().narrow() ? 0 : settings_.max_round_trips;
  const int most_passes = rounds < 0 ? kMaxPasses : passes_for(rounds);
  return {epoch_.value_or(0),
          static_cast<uint16_t>(next_unfinished_),
          wants_idr_,
          std::min(pass_planner_.passes(), most_passes),
          id_,
          requester_.initial_rate(),
          helped_by_views_,
          std::min(pass_planner_.anchor_passes(), most_passes),
          load_.overloaded(),
          kRevision};
}

PooledVector<Request> Decoder::take_requests(Time now) {
  PooledVector<Request> requests;
  requests_wait_until_ = requester_.return_path().blocked_until();
  if (now < requests_wait_until_) return requests;
  requests_wait_until_.reset();
  for (const Group& group : groups_) {
    group.for_each_job([&](int64_t /*number*/, FrameJob& job) {
      job.add_requests(now, scheduler_.budget_of(job, now), requests);
    });
  }
  return requests;
}

void Decoder::probe_if_due(Time now, PooledVector<Request>& requests) {
  if (requests.empty() && frame_to_probe_ && last_live_message_ && !requests_wait_until_ &&
      now >= last_request_ + kProbeInterval) {
    requests.push_back(requester_.return_path().probe(*frame_to_probe_, now));
    // A padded probe takes longer than a request would.
    if (requests.back().selection.empty()) requester_.meter().asked(*frame_to_probe_, now);
  }
  if (requests.empty()) return;
  last_request_ = now;
  frame_to_probe_.reset();
}

Messages Decoder::take_feedback(Time now) {
  note_time(now);
  if (settings_.key_frames_only) return {};
  Feedback feedback{report(), take_requests(now), damage_.outstanding()};
  if (const auto closing = rig_ ? rig_->wished_closing() : std::nullopt)
    feedback.close_group_at = static_cast<uint16_t>(*closing);
  const std::optional<Time> periodic = next_report();
  // On a narrow way back, news of damage waits for the next message.
  report_due_ = report_due_ || (!feedback.damage.empty() && feedback.damage != reported_damage_ &&
                                !requester_.return_path().narrow());
  reported_damage_ = feedback.damage;
  if (feedback.requests.empty() && !report_due_ && !(periodic && now >= *periodic)) return {};
  probe_if_due(now, feedback.requests);
  report_due_ = false;
  last_report_ = now;
  Messages messages = to_messages(feedback);
  size_t size = 0;
  for (const Bytes& message : messages) size += message.size();
  stats_.feedback_bytes += size;
  if (last_live_message_ && !feedback.requests.empty())
    requester_.return_path().asked(feedback.requests.front(), size, now);
  return messages;
}

}  // namespace wz
