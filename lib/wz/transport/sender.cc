#include "wz/transport/sender.h"

#include <algorithm>

#include "wz/protocol/fragments.h"

namespace wz {
namespace {

using namespace std::chrono_literals;

// Bursts leave at this rate, unless the message would then hold up the next frame.
constexpr int64_t kPaceInBytesPerMs = 2500;
constexpr Duration kLongestPacing = 20ms;
// Under half the sequence numbers, so that each names one packet.
constexpr size_t kMostPacketsKept = 30'000;
// A report may name a packet that has waited in a deep queue, long after it was worth repeating.
constexpr Duration kRememberedFor = 20s;
// Whatever is asked, no more is sent again than was sent once, and credit for that lapses.
constexpr size_t kMostResendCredit = size_t{256} << 10;
constexpr size_t kCongestedCreditMs = 400;

}  // namespace

Duration Sender::pause_between_bursts(size_t packets, size_t packet_size) {
  const auto bursts = static_cast<int64_t>(divide_up(packets, kBurst));
  return std::min(Duration(1ms) * static_cast<int64_t>(kBurst * packet_size) / kPaceInBytesPerMs,
                  kLongestPacing / std::max<int64_t>(bursts, 1));
}

int Sender::repairs_for(size_t message_size, size_t payload_size) const {
  // On a congested link, more packets only cause more loss.
  if (!receiver_takes_repairs_ || congestion_.most_kbps() || message_size == 0) return 0;
  const size_t packets =
      divide_up(message_size, payload_size - kRepairOverhead - kMaxFragmentHeader);
  return redundancy_.repairs_for(packets, header_size_ + message_size / packets);
}

void Sender::note_repairs(size_t bytes) { overhead_bytes_ += bytes; }

void Sender::count(size_t payload_size, bool again) {
  ++packets_;
  bytes_ += static_cast<int64_t>(header_size_ + payload_size);
  overhead_bytes_ +=
      header_size_ + (again ? payload_size : 1);  // A fragment's own header is about one byte.
}

void Sender::sent(uint16_t sequence, size_t size, Time now) {
  if (!kept_.empty() && sequence != static_cast<uint16_t>(kept_.back().sequence + 1)) {
    kept_.clear();
    bytes_kept_ = packets_kept_ = 0;
  }
  kept_.push_back({sequence, size, now, packets_});
  count(size, false);
  ++packets_kept_;
  bytes_kept_ += size;
  resend_credit_ =
      std::min(resend_credit_ + (header_size_ + size) / (congestion_.most_kbps() ? 3 : 1),
               kMostResendCredit);
  for (; packets_kept_ > 0; --packets_kept_) {
    const Kept& oldest = kept_[kept_.size() - packets_kept_];
    if (now - oldest.sent <= kKeptFor && bytes_kept_ <= kMostBytesKept &&
        packets_kept_ <= kMostPacketsKept)
      break;
    bytes_kept_ -= oldest.payload_size;
  }
  while (now - kept_.front().sent > kRememberedFor || kept_.size() > kMostPacketsKept)
    kept_.pop_front();
}

Sender::Kept* Sender::find(uint16_t sequence) {
  if (kept_.empty()) return nullptr;
  const auto index = static_cast<uint16_t>(sequence - kept_.front().sequence);
  return index < kept_.size() ? &kept_[index] : nullptr;
}

// A receiver asks often, in case its request is lost. Only the sender knows if the answer is on
// its way.
PooledVector<uint16_t> Sender::resend(std::span<const uint16_t> lost, Time now) {
  // On a congested link, sending again only causes the next loss.
  if (const std::optional<int> kbps = congestion_.most_kbps()) {
    resend_credit_ = std::min(resend_credit_, static_cast<size_t>(*kbps) * kCongestedCreditMs / 8);
  }
  PooledVector<uint16_t> packets;
  for (const uint16_t sequence : lost) {
    Kept* kept = find(sequence);
    if (kept == nullptr ||
        static_cast<uint16_t>(kept_.back().sequence - sequence) >= packets_kept_ ||
        (kept->resent && now - *kept->resent < round_trip_ + 2ms))
      continue;
    const size_t size = kept->payload_size;
    if (header_size_ + size > resend_credit_) break;
    resend_credit_ -= header_size_ + size;
    kept->resent = now;
    count(size, true);
    packets.push_back(sequence);
  }
  return packets;
}

void Sender::hear(const ReceiverReport& report, uint32_t receiver, Time now) {
  const Kept* named = find(report.highest);
  if (named == nullptr) return;
  if (!heard_ || heard_->receiver != receiver) {
    congestion_ = CongestionControl(report.timing ? CongestionControl::Delay::kOneWay
                                                  : CongestionControl::Delay::kRoundTrip);
    redundancy_ = {};
    heard_ = {receiver, report.packets, report.payload_bytes};
  }
  const int64_t packets = unwrap(report.packets, heard_->packets);
  if (packets < heard_->packets) return;  // Overtaken by a later report.
  heard_->packets = packets;
  heard_->payload_bytes = unwrap(report.payload_bytes, heard_->payload_bytes);
  round_trip_ = std::max<Duration>(now - named->sent - report.held, {});
  receiver_takes_repairs_ = report.takes_repairs;
  redundancy_.note({now, round_trip_, named->packets_before, packets,
                    bytes_ - static_cast<int64_t>(overhead_bytes_)});
  judge_congestion(report, *named, *heard_, now);
}

void Sender::judge_congestion(const ReceiverReport& report, const Kept& highest, Heard& heard,
                              Time now) {
  const std::optional<ArrivalTiming>& timing = report.timing;
  const Kept* timed = timing ? find(timing->sequence) : &highest;
  if (timed == nullptr) return;
  const Kept* next = find(timed->sequence + 1);
  std::optional<Duration> gap;
  if (next != nullptr) gap = next->sent - timed->sent;
  Time made = now;
  if (timing) {
    const int64_t ticks = std::chrono::floor<ReportTicks>(now.time_since_epoch()).count();
    if (!heard.clock_offset) heard.clock_offset = timing->clock - static_cast<uint32_t>(ticks);
    made = Time(ReportTicks(unwrap(timing->clock - *heard.clock_offset, ticks)));
  }
  // Without the receiver's clock, the delay includes that of the way back. What still points to the
  // way there is a report that lacks a packet which should have come by then.
  const bool is_forward = timing || (gap && report.held > *gap);
  const Time arrived = made - (timing ? timing->ago : report.held);
  congestion_.note({made, arrived - timed->sent, gap, is_forward, highest.packets_before,
                    heard.packets, bytes_,
                    heard.payload_bytes + heard.packets * static_cast<int64_t>(header_size_)});
}

}  // namespace wz
