// Keeps recent Wyner-Ziv frames, and answers requests for their parity.
#pragma once

#include <cstdint>
#include <memory>
#include <mutex>

#include "wz/encoder/rate/demand.h"
#include "wz/encoder/wzframe/connected_decoders.h"
#include "wz/encoder/wzframe/served_frame.h"

namespace wz {

/// One thread may answer requests while another adds frames, and neither waits for the other's
/// coding.
class ParityStore {
 public:
  /// The oldest frames are given up beyond this many bytes, or beyond kMaxFramesInFlight. The
  /// newest `kAlwaysKept` stay whatever their size.
  static constexpr size_t kMaxBytes = size_t{32} << 20;
  static constexpr int kAlwaysKept = 3 * kMaxGop;

  /// `demand` is what is known of a frame between before any parity is asked for.
  void add(ServedFrame frame, std::optional<Demand> demand);
  /// Tells the store how far the camera has counted.
  void advance_to(int64_t number);
  /// For the frames before `number` that have been reported done, and not yet been taken.
  [[nodiscard]] Demand take_demand(int64_t number);

  /// Notes what the report acknowledges, and returns one message for each frame asked about.
  [[nodiscard]] PooledVector<Parity> answer(const Feedback& feedback);

  /// The frames from the oldest unacknowledged Wyner-Ziv frame to the newest.
  [[nodiscard]] int frames_in_flight() const;
  void write_off_frames();

 private:
  struct Entry {
    int64_t number;
    std::shared_ptr<ServedFrame> frame;  // Used only under `serving_`.
    size_t bytes_held;
    std::optional<Demand> demand;  // Until it is taken.
    bool done = false;
  };

  [[nodiscard]] std::shared_ptr<ServedFrame> find(uint8_t low_number) const;
  void note_report(const Feedback& feedback);

  std::mutex serving_;          // Taken before the other.
  mutable std::mutex mutex_;    // For the rest. No coding is done under it.
  PooledVector<Entry> frames_;  // In order of number.
  int64_t newest_ = 0;
  int64_t written_off_before_ = 0;
  ConnectedDecoders decoders_;
};

}  // namespace wz
