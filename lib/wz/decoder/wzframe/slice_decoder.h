// Takes one slice through its passes: choose a codeword, ask for parity, decode, ask again.
#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <utility>

#include "wz/decoder/rate/codeword_outcome.h"
#include "wz/decoder/rate/request_planner.h"
#include "wz/decoder/schedule/effort.h"
#include "wz/decoder/wzframe/codeword_series.h"
#include "wz/protocol/feedback.h"

namespace wz {

class SliceDecoder {
 public:
  SliceDecoder(int index, SliceEstimate estimate, std::unique_ptr<CodewordSeries> series,
               const WzFrame& header, const Effort& effort);

  void open_pass(int pass);

  /// Keeps the parity increment until work() can use it.
  void receive(ParityIncrement increment);
  [[nodiscard]] bool has_work() const;
  /// Tries the parity increments one at a time, so that a captured stream repeats the same
  /// attempts.
  void work();
  [[nodiscard]] std::vector<CodewordOutcome> take_outcomes() {
    return std::exchange(outcomes_, {});
  }

  /// Whether the open codeword has failed with all the parity that was asked for.
  [[nodiscard]] bool wants_more() const;
  /// The request to send now, if there is one: a new one, or one unanswered for `timeout`.
  [[nodiscard]] std::optional<Request> request(const RequestPlanners& planners,
                                               RequestPlanner::Budget budget, Time now,
                                               std::optional<Duration> timeout);
  /// When the request that is out was sent.
  [[nodiscard]] std::optional<Time> asked_at() const;

  /// Does without the open codeword, and without any that would depend on it.
  void give_up();
  [[nodiscard]] bool idle() const { return !open_; }
  [[nodiscard]] bool failed() const { return failed_; }
  /// Whether most of what it received was the indices themselves, and so no parity.
  [[nodiscard]] bool source_coded() const { return 2 * bytes_source_coded_ > bytes_received_; }
  /// What its parity has cost each way.
  [[nodiscard]] size_t bytes_received() const { return bytes_received_; }
  [[nodiscard]] size_t bytes_requesting() const { return bytes_requesting_; }
  [[nodiscard]] SliceEstimate& estimate() { return estimate_; }
  [[nodiscard]] const SliceEstimate& estimate() const { return estimate_; }

 private:
  struct Codeword {
    CodewordId id;
    CodewordPlan plan;
    CodewordOutcome outcome;
    Depths depths{};
    std::unique_ptr<ChannelDecoder> decoder = nullptr;  // From the first parity on.
    Bytes parity = {};
    int asked_for = 0;
    Time asked_at = {};
  };

  [[nodiscard]] bool stopped() const { return failed_ && !has_initial_parity_; }
  [[nodiscard]] bool usable(const ParityIncrement& increment) const;
  void try_parity(Codeword& codeword, const ParityIncrement& increment);
  void try_source_coded(Codeword& codeword, const CodewordHeader& header, ByteSpan bytes);
  void accept(Codeword& codeword, ByteSpan bits);

  int index_;
  uint8_t frame_;
  bool has_initial_parity_;
  bool teaches_planner_;
  const ChannelCode* code_;
  SliceEstimate estimate_;
  std::unique_ptr<CodewordSeries> series_;
  std::optional<Codeword> open_;
  std::deque<ParityIncrement> increments_;
  std::vector<CodewordOutcome> outcomes_;
  bool failed_ = false;
  size_t bytes_received_ = 0;
  size_t bytes_source_coded_ = 0;
  size_t bytes_requesting_ = 0;
};

}  // namespace wz
