// When a decoder speaks to its camera.
#pragma once

#include <optional>

#include "wz/decoder/rate/parity_requester.h"

namespace wz {

/// Every message wakes the camera. So news rides with the requests, and goes alone only if it is
/// urgent or there has long been none.
class Reporter {
 public:
  /// Reports tell a waiting camera that the decoder is still there.
  static constexpr std::chrono::milliseconds kInterval{500};

  explicit Reporter(ParityRequester& requester) : requester_(requester) {}

  void note_message(bool live, Time received) {
    last_live_message_ = live ? std::optional(received) : std::nullopt;
  }
  [[nodiscard]] bool live() const { return last_live_message_.has_value(); }
  /// The next call of take() gives a message.
  void make_urgent() { urgent_ = true; }
  /// The camera gets no requests for this frame, so a probe about it may time the link.
  void may_probe(uint8_t frame) { frame_to_probe_ = frame; }

  /// Whether the way back has room for requests now. Call it before each take().
  [[nodiscard]] bool may_request(Time now);
  /// The messages for `feedback`, if it is to be sent now.
  [[nodiscard]] Messages take(Feedback feedback, Time now);
  /// `next_repeat` is when a request has waited long enough for its answer.
  [[nodiscard]] std::optional<Time> next_wakeup(std::optional<Time> next_repeat) const;

 private:
  [[nodiscard]] std::optional<Time> next_report() const;
  void probe_if_due(Time now, PooledVector<Request>& requests);

  ParityRequester& requester_;
  bool urgent_ = false;
  std::optional<Time> last_report_;
  Time last_request_;
  std::optional<Time> last_live_message_;
  std::optional<Time> requests_wait_until_;  // Or until an answer makes room on the way back.
  std::optional<uint8_t> frame_to_probe_;
  PooledVector<Damage> reported_damage_;
  std::optional<ParityMap> reported_map_;
  Time map_reported_at_;
};

}  // namespace wz
