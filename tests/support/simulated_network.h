// Both ends of the packet link and the network between them, in simulated time.
#pragma once

#include <functional>
#include <map>

#include "wz/base/random.h"
#include "wz/transport/receiver.h"
#include "wz/transport/sender.h"

namespace wz::test {

/// What is due when.
using Agenda = std::multimap<Time, std::function<void()>>;

/// The same both ways, but for the rates and the sleeping radio.
struct NetworkConditions {
  Duration one_way{};
  Duration jitter{};
  float loss = 0;
  int burst = 1;  ///< How many packets each loss takes.
  float duplication = 0;
  std::optional<int> kbps = std::nullopt;  ///< Toward the decoder.
  Duration longest_queue = std::chrono::seconds(1);
  std::optional<int> kbps_back = std::nullopt;
  /// The radio is away for the first `away` of every `period`, and packets wait for it.
  Duration away{};
  Duration period = std::chrono::seconds(1);
  bool away_for_video = true;
  bool away_for_feedback = true;
  double drift = 0;                ///< What the receiver's clock gains in a second, in seconds.
  bool released_receiver = false;  ///< Its reports have no timing.
};

class SimulatedNetwork {
 public:
  static constexpr size_t kHeaderSize = 40;

  /// `now` and `conditions` may change at any time.
  SimulatedNetwork(const NetworkConditions& conditions, const Time& now, Agenda& agenda)
      : conditions_(conditions), now_(now), agenda_(agenda) {}

  /// Each calls `arrived` for every copy that gets through.
  void to_decoder(ByteSpan message, const std::function<void(const Bytes&)>& arrived);
  void to_camera(size_t size, const std::function<void()>& arrived) {
    feed_back({}, size, arrived);
  }

  [[nodiscard]] const Sender& sender() const { return sender_; }
  [[nodiscard]] const Receiver& receiver() const { return receiver_; }
  /// All that the camera put on the link in [from, from + length).
  [[nodiscard]] double kbps_sent(Time from, Duration length) const;
  /// How long a packet would now wait for the link, toward the decoder and back.
  [[nodiscard]] Duration queue() const { return std::max(link_free_, now_) - now_; }
  [[nodiscard]] Duration queue_back() const { return std::max(back_free_, now_) - now_; }

 private:
  struct Packet {
    uint16_t sequence = 0;
    Bytes payload;
    std::function<void(const Bytes&)> arrived;
  };

  void transmit(const Packet& packet);
  void feed_back(const PooledVector<uint16_t>& lost, size_t size,
                 const std::function<void()>& arrived);
  [[nodiscard]] std::optional<Time> enqueue(Time& free, size_t size, std::optional<int> kbps,
                                            bool radio) const;
  void carry(Time leaving, int& burst_left, const std::function<void()>& arrived);
  void ask_for_lost();

  const NetworkConditions& conditions_;
  const Time& now_;
  Agenda& agenda_;
  Random random_{7};
  Sender sender_{kHeaderSize};
  Receiver receiver_;
  uint16_t next_sequence_ = 65'400;  // Every test crosses the wrap.
  std::map<uint16_t, Packet> packets_;
  std::multimap<Time, size_t> bytes_sent_;
  Time link_free_;
  Time back_free_;
  std::optional<Time> next_request_;
  int forward_burst_ = 0;
  int backward_burst_ = 0;
};

}  // namespace wz::test
