// Paces an estimate that costs several frames' time, such as one from SIFT features.
#pragma once

#include <algorithm>
#include <functional>
#include <future>
#include <optional>

#include "wz/multiview/sync/frame_timing.h"

namespace wz {

/// Runs `work` on this thread alone, and lowers its priority for good. If it `yields`, it gets
/// hardly more than idle time.
void in_background(bool yields, const std::function<void()>& work);

/// For a file it is made at once, so that every run gives the same pictures. For a live frame it is
/// made in the background, and the frame goes on with what there is.
template <class T>
class SlowEstimate {
 public:
  /// The last attempt's result: nothing if it failed.
  std::optional<T> value;

  /// Takes up a finished attempt. True if there was one.
  bool collect(const FrameTiming& timing) {
    if (!pending_.valid() ||
        (timing.live() && pending_.wait_for(Duration()) != std::future_status::ready))
      return false;
    value = pending_.get();
    successes_ += value ? 1 : 0;
    failures_running_ = value ? 0 : failures_running_ + 1;
    pause_ =
        value ? kShortestPause : std::clamp<Duration>(2 * pause_, kShortestPause, kLongestPause);
    return true;
  }

  /// Attempts are spaced, and ever wider while they fail.
  [[nodiscard]] bool may_start(const FrameTiming& timing) const {
    return !pending_.valid() &&
           (!last_start_ || std::chrono::abs(timing.past.presentation - *last_start_) >= pause_);
  }

  /// `make` must own all that it uses.
  void start(const FrameTiming& timing, std::function<std::optional<T>()> make) {
    last_start_ = timing.past.presentation;
    if (!timing.live()) {
      pending_ = std::async(std::launch::deferred, std::move(make));
      return;
    }
    // On a busy host, a thread of low priority would take minutes, and the views would go unused.
    // So only attempts that follow a failure yield: those may well fail for ever.
    pending_ =
        std::async(std::launch::async, [make = std::move(make), yields = failures_running_ > 0] {
          std::optional<T> result;
          in_background(yields, [&] { result = make(); });
          return result;
        });
  }

  /// The value no longer holds, and the next attempt need not wait.
  void forget() {
    value.reset();
    last_start_.reset();
  }

  [[nodiscard]] uint64_t successes() const { return successes_; }
  /// Since the last success.
  [[nodiscard]] int failures_running() const { return failures_running_; }

 private:
  static constexpr std::chrono::milliseconds kShortestPause{500};
  static constexpr std::chrono::seconds kLongestPause{16};

  std::future<std::optional<T>> pending_;
  std::optional<Duration> last_start_;
  Duration pause_{};
  uint64_t successes_ = 0;
  int failures_running_ = 0;
};

}  // namespace wz
