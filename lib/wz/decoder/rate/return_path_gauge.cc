#include "wz/decoder/rate/return_path_gauge.h"

#include <algorithm>
#include <cmath>

namespace wz {
namespace {

using namespace std::chrono_literals;
using Seconds = std::chrono::duration<double>;

// IP, UDP and RTCP, and a share of the receiver's reports.
constexpr size_t kHeaderBytes = 60;
constexpr size_t kMostUnanswered = 256;

// A delay within this is taken for a busy host. A link that jitters is allowed more.
constexpr Duration kLate = 20ms;
constexpr int kLateInUsualDelays = 2;
constexpr Duration kMostTolerated = 40ms;
// Jitter that has only just begun is not allowed for yet. This is over 25 ms of it each way.
constexpr Duration kBeyondJitter = 60ms;
constexpr Duration kMemoryOfDelays = 2s;
constexpr Duration kLateFrame = 40ms;
// Answers that are closer than this came in one burst, as GCC reckons it.
constexpr Duration kBurst = 5ms;
constexpr size_t kLastingRun = 3;
constexpr size_t kLongestRun = 16;
constexpr Duration kLongestBlock = 1s;
// An outage loses many messages at once, and says nothing of the rate.
constexpr size_t kMostLostAtOnce = 3;

constexpr size_t kWindowWhenNarrow = 3;
// A trial is as large as the requests of this time were, and must pass in half of it.
constexpr Duration kTrialLength = 50ms;
constexpr double kLeastPadding = 100;
constexpr double kMostPadding = 1000;
constexpr Duration kBetweenTrials = 2s;
// A token bucket lets a trial pass. So each rest that soon follows another is twice as long.
constexpr Duration kShortestRest = 4s;
constexpr Duration kLongestRest = 128s;

constexpr int kProbedSlice = kMaxSlices - 1;

}  // namespace

void ReturnPathGauge::frame_arrived(Duration transit, Time now) {
  least_transit_.note(transit, now);
  frame_late_ = transit - least_transit_.get();
}

void ReturnPathGauge::asked(const Request& first, size_t size, Time now) {
  if (unanswered_.size() == kMostUnanswered) unanswered_.pop_front();
  unanswered_.push_back({first.frame, first.codeword, first.from, size, now});
  demand_ = demand_ * std::exp(-Seconds(now - last_asked_).count()) +
            static_cast<double>(size + kHeaderBytes);
  last_asked_ = now;
}

void ReturnPathGauge::answered(const Parity& parity, Time now) {
  if (parity.increments.empty()) return;
  const ParityIncrement& first = parity.increments.front();
  const auto is_answered = [&](const Message& message) {
    return message.frame == parity.frame && message.codeword == first.codeword &&
           (message.from == first.offset || first.header);
  };
  const auto found = std::ranges::find_if(unanswered_, is_answered);
  if (found == unanswered_.end()) return;
  const Message message = *found;
  const size_t overtaken = std::min<size_t>(found - unanswered_.begin(), kMostLostAtOnce);
  unanswered_.erase(unanswered_.begin(), std::next(found));
  // If the request was repeated, this may be the prompt answer to a later copy. Only a second
  // answer proves that the first copy was not lost.
  const bool is_certain = std::ranges::none_of(unanswered_, is_answered) ||
                          (last_answered_ && is_answered(*last_answered_));
  last_answered_ = message;
  lost_ = (lost_ << overtaken | decltype(lost_)((1U << overtaken) - 1)) << 1;
  last_round_trip_ = now - message.sent;
  const Time answer_before = std::exchange(last_answer_, now);

  const bool is_trial = message.codeword.slice == kProbedSlice && message.from == 0;
  if (is_trial) {
    if (narrow_ && last_round_trip_ - least_round_trip_.get() < kTrialLength / 2) {
      narrow_.reset();
      lost_.reset();
      widened_ = now;
    }
    return;
  }
  least_round_trip_.note(last_round_trip_, now);
  late_ = last_round_trip_ - least_round_trip_.get();
  frames_are_late_ = frame_late_ > std::max(kLateFrame, late_ / 2);
  const bool queued = message.sent + least_round_trip_.get() < answer_before;
  if (!queued || late_ <= kLate || frames_are_late_) end_run(now);
  if (late_ > kLate && (is_certain || lost_.none()))
    extend_run(now - answer_before, is_certain, now);
  if (!frames_are_late_ && 2 * lost_.count() > lost_.size()) become_narrow(now);
}

Duration ReturnPathGauge::tolerance() const {
  return std::clamp(kLateInUsualDelays * usual_delay_, kLate, kMostTolerated);
}

// Only a delay that has passed shows what is usual for the link.
void ReturnPathGauge::end_run(Time now) {
  const Duration elapsed = std::min(now - std::exchange(run_ended_, now), kMemoryOfDelays);
  usual_delay_ -= usual_delay_ * (elapsed / 1ms) / (kMemoryOfDelays / 1ms);
  if (!run_.empty() && late_ < run_.front())
    usual_delay_ = std::max(usual_delay_, std::min(run_.front(), 2 * usual_delay_ + kLate / 2));
  run_.clear();
}

// The frames under way depend on a quick verdict, so two answers suffice if they leave no doubt.
void ReturnPathGauge::extend_run(Duration spacing, bool is_certain, Time now) {
  if (!run_.empty() && spacing < kBurst) {
    run_.back() = std::min(run_.back(), late_);
    return;
  }
  // An answer that was lost and sent again is late too, so a lossy link must show more.
  const Duration rise = lost_.any() ? 3 * kMostTolerated : kMostTolerated;
  const bool plain = !run_.empty() && lost_.none() && is_certain &&
                     std::min(spacing, run_.front()) > tolerance() &&
                     late_ > std::max(run_.front() + tolerance() / 2, kBeyondJitter);
  const bool lasting =
      run_.size() >= kLastingRun && std::min(late_, run_.back()) > run_.front() + rise;
  if (plain || lasting) become_narrow(now);
  if (run_.size() == kLongestRun) run_.pop_front();
  run_.push_back(late_);
}

void ReturnPathGauge::become_narrow(Time now) {
  if (narrow_) return;
  rest_ = now - widened_ > kLongestRest / 4 ? kShortestRest
                                            : std::clamp(2 * rest_, kShortestRest, kLongestRest);
  const double padding =
      std::clamp(demand_ * Seconds(kTrialLength).count(), kLeastPadding, kMostPadding);
  narrow_ = {static_cast<size_t>(padding), now + rest_};
}

std::optional<Time> ReturnPathGauge::blocked_until() const {
  if (!narrow_ || unanswered_.size() < kWindowWhenNarrow) return std::nullopt;
  return std::max(unanswered_.back().sent, last_answer_) +
         std::min<Duration>(2 * last_round_trip_ + kLate, kLongestBlock);
}

Request ReturnPathGauge::probe(uint8_t frame, Time now) {
  if (!narrow_ || now < narrow_->next_trial) return {frame, {kProbedSlice, 0, 0}, 1, 2, {}};
  narrow_->next_trial = now + kBetweenTrials;
  return {frame, {kProbedSlice, 1, 0}, 0, 1, Bytes(narrow_->padding)};
}

}  // namespace wz
