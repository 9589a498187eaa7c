// The decoder's end of a packet link: joins messages, and asks again for the packets that are lost.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>

#include "wz/protocol/fragments.h"
#include "wz/transport/receiver_report.h"
#include "wz/transport/recent_minimum.h"

namespace wz {

/// A state machine, like the decoder. Not for use by two threads at once.
class Receiver {
 public:
  /// A packet is asked for until this long after its gap was seen.
  static constexpr std::chrono::seconds kSoughtFor{1};
  static constexpr size_t kMostSought = 1000;
  /// So that one request for them fits a datagram.
  static constexpr size_t kMostLostAtOnce = 200;

  struct Counters {
    uint64_t recovered = 0;  ///< Came after they were asked for, or were made up for.
    uint64_t lost = 0;       ///< Never came.
    uint64_t dropped = 0;    ///< Damaged, repeated, or part of a message that was never completed.
  };

  struct Joined {
    Bytes message;
    int64_t first_packet;  ///< Counted like newest_packet().
  };

  /// Returns the message that this packet completes, if it does.
  [[nodiscard]] std::optional<Joined> receive(uint16_t sequence, ByteSpan payload, Time now);
  /// For a packet whose repeat was refused before its contents could be read, as SRTP does.
  void note_repeat(uint16_t sequence, size_t payload_size);
  /// Grows with the order of sending, also where sequence numbers wrap or start anew.
  [[nodiscard]] int64_t newest_packet() const { return highest_.value_or(0); }

  /// The packets to ask for now, in order.
  [[nodiscard]] PooledVector<uint16_t> take_lost(Time now);
  [[nodiscard]] std::optional<Time> next_wakeup() const;
  /// To go with any other feedback. Nothing if one went lately.
  [[nodiscard]] std::optional<ReceiverReport> take_report(Time now);

  [[nodiscard]] Counters counters() const;

 private:
  struct Gap {
    Time seen;
    Time due;
    int requests = 0;
  };

  struct Recovery {
    Duration lateness;
    int copies_due;
  };

  struct Pause {
    uint16_t after;  // The packet before it.
    Time began;
    Duration length;
  };

  void note_pause(Time now);
  void note_answer(Duration took, Time now);
  [[nodiscard]] bool learn_from_repeat(int64_t number);
  [[nodiscard]] bool is_new(uint16_t sequence, Time now);
  [[nodiscard]] bool counts_anew(uint16_t sequence, Time now);
  void start_anew();

  Reassembler reassembler_;
  std::optional<int64_t> highest_;
  int64_t first_ = 0;  // The lowest that has come or is sought.
  Time highest_came_;
  int strays_ = 0;      // Packets since then that were neither new nor sought.
  int64_t origin_ = 0;  // What the first number is unwrapped near.
  std::map<int64_t, Gap> gaps_;
  std::map<int64_t, Recovery> recoveries_;  // The latest packets that came after a request.
  Duration reordering_ =
      std::chrono::milliseconds(3);  // How late a packet may be without being lost.
  RecentMinimum quickest_answer_;
  // By how much the last two packets that were asked for took longer than that.
  std::array<Duration, 2> answers_late_{};
  std::optional<Pause> longest_pause_;  // Since the last report.
  std::optional<Time> last_report_;
  uint16_t packets_ = 0;
  uint32_t payload_bytes_ = 0;
  Counters counters_;
};

}  // namespace wz
