// What a receiver tells a sender about the link, and its bytes.
#pragma once

#include <cstdint>
#include <optional>

#include "wz/base/types.h"

namespace wz {

/// The unit of a report's times.
using ReportTicks = std::chrono::duration<int64_t, std::ratio<1, 10'000>>;

/// Lets the sender work out the one-way delay of one packet: the one before the longest pause in
/// arrivals since the last report. If the link's queue was ever empty, it was most likely then.
struct ArrivalTiming {
  uint32_t clock = 0;  ///< The receiver's own, when it made the report.
  uint16_t sequence = 0;
  Duration ago{};  ///< Since that packet came.
  bool operator==(const ArrivalTiming&) const = default;
};

/// The counters wrap.
struct ReceiverReport {
  uint16_t highest = 0;  ///< The highest sequence number that has come.
  Duration held{};       ///< Since it came.
  uint16_t packets = 0;
  uint32_t payload_bytes = 0;
  bool takes_repairs = false;
  std::optional<ArrivalTiming> timing = std::nullopt;  ///< Released decoders send none.
  bool operator==(const ReceiverReport&) const = default;
};

Bytes to_bytes(const ReceiverReport& report);
[[nodiscard]] std::optional<ReceiverReport> parse_receiver_report(ByteSpan bytes);

}  // namespace wz
