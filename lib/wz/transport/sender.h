// The camera's end of a packet link: pacing, sending again, and the rate that the link carries.
#pragma once

#include <cstdint>
#include <deque>
#include <span>

#include "wz/transport/congestion_control.h"
#include "wz/transport/link_state.h"
#include "wz/transport/receiver_report.h"
#include "wz/transport/redundancy.h"

namespace wz {

/// A state machine, like the encoder. The caller holds the packets themselves. Not for use by two
/// threads at once.
class Sender {
 public:
  /// Packets are kept for this long and up to this size, in case they are lost.
  static constexpr std::chrono::seconds kKeptFor{2};
  static constexpr size_t kMostBytesKept = size_t{16} << 20;
  /// A larger frame leaves in bursts of this many packets. Linux's default socket buffer holds
  /// nearly three such bursts.
  static constexpr size_t kBurst = 32;

  /// `header_size` is what each packet costs on the link besides its payload.
  explicit Sender(size_t header_size) : header_size_(header_size) {}

  /// How long to wait between the bursts of a message of so many packets.
  [[nodiscard]] static Duration pause_between_bursts(size_t packets, size_t packet_size);

  /// How many repair fragments should follow a message, if payloads have at most `payload_size`.
  [[nodiscard]] int repairs_for(size_t message_size, size_t payload_size) const;
  /// Counts repair fragments as overhead. They go through sent() like any other.
  void note_repairs(size_t bytes);

  /// Packets come in sequence. `size` is that of the payload.
  void sent(uint16_t sequence, size_t size, Time now);
  /// How many of the latest packets may still be wanted again.
  [[nodiscard]] size_t packets_kept() const { return packets_kept_; }
  /// Those of the `lost` that are worth sending again now.
  [[nodiscard]] PooledVector<uint16_t> resend(std::span<const uint16_t> lost, Time now);
  /// `receiver` tells one from the next, whose counters start anew.
  void hear(const ReceiverReport& report, uint32_t receiver, Time now);

  [[nodiscard]] LinkState state() const { return {overhead_bytes_, congestion_.most_kbps()}; }
  [[nodiscard]] Duration round_trip() const { return round_trip_; }

 private:
  struct Kept {
    uint16_t sequence;
    size_t payload_size;
    Time sent;
    int64_t packets_before;  // Those sent again included.
    std::optional<Time> resent = std::nullopt;
  };
  struct Heard {
    uint32_t receiver;
    int64_t packets;
    int64_t payload_bytes;
    std::optional<uint32_t> clock_offset = std::nullopt;  // Of its first report, in ReportTicks.
  };

  Kept* find(uint16_t sequence);
  void judge_congestion(const ReceiverReport& report, const Kept& highest, Heard& heard, Time now);
  void count(size_t payload_size, bool again);

  size_t header_size_;
  std::deque<Kept, PoolAllocator<Kept>> kept_;
  // The latest of those, which the caller still holds.
  size_t packets_kept_ = 0;
  size_t bytes_kept_ = 0;
  int64_t packets_ = 0;
  int64_t bytes_ = 0;
  uint64_t overhead_bytes_ = 0;
  size_t resend_credit_ = 0;
  std::optional<Heard> heard_;
  Duration round_trip_{};
  CongestionControl congestion_;
  bool receiver_takes_repairs_ = false;
  Redundancy redundancy_;
};

}  // namespace wz
