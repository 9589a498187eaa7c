// Measures how long the camera takes to answer.
#pragma once

#include <algorithm>
#include <array>
#include <bitset>
#include <cstdint>
#include <deque>
#include <optional>
#include <utility>

#include "wz/base/types.h"

namespace wz {

/// Times each frame's first request to its first answer. That works even when answers come after
/// the frame was shown, which is when the figure matters most.
class RoundTripMeter {
 public:
  void frame_announced(uint8_t frame) { frames_[frame] = {}; }

  void asked(uint8_t frame, Time now) {
    if (!unanswered_since_) unanswered_since_ = now;
    silence_ = now - *unanswered_since_;
    if (frames_[frame].asked) return;
    frames_[frame].asked = now;
    for (; !unjudged_.empty() &&
           (now - unjudged_.front().second > 2 * timeout() || unjudged_.size() > frames_.size());
         unjudged_.pop_front()) {
      const auto [earlier, asked] = unjudged_.front();
      const Exchange& exchange = frames_[earlier];
      if (exchange.asked != asked) continue;
      ++judged_;
      missed_ <<= 1;
      missed_[0] = !exchange.took || *exchange.took > timeout();
    }
    unjudged_.emplace_back(frame, now);
  }

  void answered(uint8_t frame, Time now) {
    unanswered_since_.reset();
    silence_ = {};
    auto& [asked, took] = frames_[frame];
    if (!asked || took) return;
    took = samples_[count_++ % samples_.size()] = now - *asked;
  }

  [[nodiscard]] bool measured() const { return count_ > 0; }

  /// Whether about one request in a hundred, or more, has had no answer in time.
  [[nodiscard]] bool lossy() const {
    return missed_.count() > (judged_ < missed_.size() / 2 ? 0 : 1);
  }

  /// The lower median of recent samples, which lost requests and stalls do not move.
  [[nodiscard]] Duration round_trip() const {
    if (!measured()) return {};
    auto sorted = samples_;
    const size_t count = std::min(count_, sorted.size());
    for (size_t i = count; i < sorted.size(); ++i) sorted[i] = Duration::max();
    std::ranges::sort(sorted);
    return sorted[(count - 1) / 2];
  }

  /// How long to wait for an answer before asking again.
  [[nodiscard]] Duration timeout() const {
    using namespace std::chrono_literals;
    return measured() ? round_trip() * 5 / 4 + 12ms : Duration(50ms);
  }

  /// How long it had gone on asking without any answer when it last asked. A timeout in
  /// proportion to this backs off exponentially.
  [[nodiscard]] Duration silence() const { return silence_; }

 private:
  struct Exchange {
    std::optional<Time> asked;
    std::optional<Duration> took;
  };

  std::array<Exchange, 256> frames_{};
  std::array<Duration, 9> samples_{};
  std::optional<Time> unanswered_since_;
  Duration silence_{};
  size_t count_ = 0;
  size_t judged_ = 0;
  std::deque<std::pair<uint8_t, Time>> unjudged_;
  std::bitset<256> missed_;  // Of the latest exchanges.
};

}  // namespace wz
