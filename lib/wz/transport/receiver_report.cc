#include "wz/transport/receiver_report.h"

#include <algorithm>

#include "wz/protocol/bit_io.h"

namespace wz {
namespace {

void put_ticks(BitWriter& out, Duration time) {
  out.put(std::clamp<int64_t>(std::chrono::floor<ReportTicks>(time).count(), 0, UINT16_MAX), 16);
}

}  // namespace

Bytes to_bytes(const ReceiverReport& report) {
  BitWriter out;
  out.put(report.highest, 16);
  put_ticks(out, report.held);
  out.put(report.packets, 16);
  out.put(report.payload_bytes, 32);
  out.put_flag(report.takes_repairs);
  out.put_flag(report.timing.has_value());
  if (report.timing) {
    out.put(report.timing->clock, 32);
    out.put(report.timing->sequence, 16);
    put_ticks(out, report.timing->ago);
  }
  return out.take();
}

std::optional<ReceiverReport> parse_receiver_report(ByteSpan bytes) {
  BitReader in(bytes);
  ReceiverReport report{in.get<uint16_t>(16), ReportTicks(in.get(16)), in.get<uint16_t>(16),
                        in.get<uint32_t>(32)};
  if (in.bytes_left() > 0) {
    report.takes_repairs = in.get_flag();
    if (in.get_flag())
      report.timing = {in.get<uint32_t>(32), in.get<uint16_t>(16), ReportTicks(in.get(16))};
  }
  return in.ok() ? std::optional(report) : std::nullopt;
}

}  // namespace wz
