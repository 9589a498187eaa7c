#include "wz/decoder/rate/parity_requester.h"

#include <algorithm>

#include "wz/decoder/rate/round_budget.h"

namespace wz {
namespace {

// The bytes that one more round adds. In a file, that is the answer's header. On a network, the
// request and the headers of RTP, RTCP, UDP and IP both ways come to some 150.
constexpr float kRoundCostInFile = 5;
constexpr float kRoundCostLive = 150;
// A round also wakes the camera and has the decoder try again. For each slice, that is reckoned as
// this many bytes, as a camera's CPU counts for more than a few bits.
constexpr float kSliceCostLive = 90;
// Backing off must leave each level of a group time to ask again.
constexpr int kTriesInGroupTime = 5;

}  // namespace

std::optional<int> ParityRequester::rounds_left(const Account& account,
                                                const std::optional<TimeBudget>& budget,
                                                Time now) const {
  const InitialParity* initial = account.initial_parity;
  if (initial != nullptr && !initial->more_on_request) return 0;
  std::optional<int> rounds;
  if (budget) {
    // Other frames start without it when its share is spent, but an answer helps until it is due.
    const Duration round_trip = meter_.round_trip();
    rounds = std::max(rounds_within(budget->share, round_trip),
                      budget->deadline - now > round_trip ? 1 : 0);
  }
  if (max_round_trips_ < 0) return rounds;
  // Until the camera has heard that it is to send initial parity, a frame gets one.
  const int allowed = std::max(max_round_trips_, initial != nullptr ? 0 : 1);
  return std::clamp(allowed - account.rounds, 0, rounds.value_or(allowed));
}

// A repeat only lengthens a queue that holds the request itself.
Duration ParityRequester::timeout() const {
  // Where nothing is lost, two requests without an answer are more likely both waiting.
  const int backoff = meter_.lossy() ? 2 : 6;
  const Duration for_queue = 2 * return_path_.lateness();
  if (return_path_.queues()) return std::max(meter_.timeout(), for_queue);
  return std::max(meter_.timeout(), std::min(std::max(backoff * meter_.silence(), for_queue),
                                             group_time_ / kTriesInGroupTime));
}

int ParityRequester::most_passes() const {
  if (return_path_.strained()) return 1;
  return max_round_trips_ < 0 ? kMaxPasses : std::max(passes_for(max_round_trips_), 1);
}

bool ParityRequester::add_requests(Account& account, std::span<SliceDecoder> slices,
                                   int passes_left, const std::optional<TimeBudget>& budget,
                                   Time now, PooledVector<Request>& requests) {
  const std::optional<int> rounds = rounds_left(account, budget, now);
  RequestPlanner::Budget allowance{std::nullopt, kRoundCostInFile};
  if (rounds) allowance.rounds = divide_up(*rounds, passes_left);
  if (account.one_round || return_path_.strained()) allowance.rounds = 1;
  std::optional<Duration> timeout;
  if (budget) {
    // The slices of a frame share their packets.
    const auto busy = std::ranges::count(slices, false, &SliceDecoder::idle);
    allowance.round_cost += kSliceCostLive + (kRoundCostLive - kRoundCostInFile) /
                                                 static_cast<float>(std::max<ptrdiff_t>(busy, 1));
    timeout = this->timeout();
  }
  const size_t before = requests.size();
  bool asks_anew = false;
  for (SliceDecoder& slice : slices) {
    if (slice.wants_more() && rounds == 0) continue;
    asks_anew = asks_anew || slice.wants_more();
    if (auto request = slice.request(planners_[account.frame_class], allowance, now, timeout))
      requests.push_back(std::move(*request));
  }
  account.rounds += asks_anew ? 1 : 0;
  if (requests.size() == before) return false;
  meter_.asked(requests.back().frame, now);
  return true;
}

std::optional<Time> ParityRequester::next_repeat(std::span<const SliceDecoder> slices) const {
  std::optional<Time> asked;
  // An answer may be waiting for its turn behind another frame.
  for (const SliceDecoder& slice : slices) {
    if (!slice.has_work()) asked = earlier(asked, slice.asked_at());
  }
  return asked ? std::optional(*asked + timeout()) : std::nullopt;
}

void ParityRequester::take_outcomes(Account& account, std::span<SliceDecoder> slices,
                                    DecoderStats& stats) {
  for (SliceDecoder& slice : slices) {
    for (const CodewordOutcome& outcome : slice.take_outcomes()) {
      ++(outcome.decoded ? stats.codewords : stats.failed_codewords);
      stats.source_coded_codewords += outcome.form != Form::kParity ? 1 : 0;
      if (account.initial_parity != nullptr) {
        initial_rate_.learn(outcome, *account.initial_parity);
      } else {
        account.outcomes.push_back(
            {.id = outcome.id, .expected_bits = outcome.expected_bits, .need = outcome.need});
      }
      if (observer_) observer_(outcome);
    }
  }
}

void ParityRequester::learn_from(const Account& account) {
  for (const CodewordOutcome& outcome : account.outcomes)
    planners_[account.frame_class].of_pass(outcome.id.pass).learn(outcome);
}

}  // namespace wz
