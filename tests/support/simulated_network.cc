#include "support/simulated_network.h"

namespace wz::test {

using namespace std::chrono_literals;

void SimulatedNetwork::carry(Time leaving, int& burst_left, const std::function<void()>& arrived) {
  if (burst_left == 0 && random_.unit() < conditions_.loss) burst_left = conditions_.burst;
  if (burst_left > 0) {
    --burst_left;
    return;
  }
  for (int copies = random_.unit() < conditions_.duplication ? 2 : 1; copies > 0; --copies) {
    agenda_.emplace(leaving + conditions_.one_way + conditions_.jitter * random_.below(1000) / 1000,
                    arrived);
  }
}

void SimulatedNetwork::to_decoder(ByteSpan message,
                                  const std::function<void(const Bytes&)>& arrived) {
  constexpr size_t kPayloadSize = 1188;
  const int repairs = sender_.repairs_for(message.size(), kPayloadSize);
  Messages fragments = to_fragments(message, kPayloadSize - (repairs > 0 ? kRepairOverhead : 0));
  for (Bytes& repair :
       repair_fragments(PooledVector<ByteSpan>(fragments.begin(), fragments.end()), repairs)) {
    sender_.note_repairs(repair.size());
    fragments.push_back(std::move(repair));
  }
  for (Bytes& fragment : fragments) {
    const uint16_t sequence = next_sequence_++;
    sender_.sent(sequence, fragment.size(), now_);
    transmit(packets_[sequence] = {sequence, std::move(fragment), arrived});
  }
}

// When the packet will have left, or nothing if the queue is full.
std::optional<Time> SimulatedNetwork::enqueue(Time& free, size_t size, std::optional<int> kbps,
                                              bool radio) const {
  free = std::max(free, now_);
  if (free - now_ > conditions_.longest_queue) return std::nullopt;
  if (const Duration phase = free.time_since_epoch() % conditions_.period;
      radio && phase < conditions_.away)
    free += conditions_.away - phase;
  if (kbps) free += Duration(8ms) * static_cast<int64_t>(size) / *kbps;
  return free;
}

void SimulatedNetwork::transmit(const Packet& packet) {
  const size_t size = kHeaderSize + packet.payload.size();
  bytes_sent_.emplace(now_, size);
  const auto leaving = enqueue(link_free_, size, conditions_.kbps, conditions_.away_for_video);
  if (!leaving) return;
  carry(*leaving, forward_burst_, [this, packet] {
    if (const auto joined = receiver_.receive(packet.sequence, packet.payload, now_))
      packet.arrived(joined->message);
    ask_for_lost();
  });
}

void SimulatedNetwork::ask_for_lost() {
  if (const auto lost = receiver_.take_lost(now_); !lost.empty())
    feed_back(lost, 4 * lost.size(), [] {});
  const std::optional<Time> wakeup = receiver_.next_wakeup();
  if (!wakeup || (next_request_ > now_ && next_request_ <= wakeup)) return;
  next_request_ = wakeup;
  agenda_.emplace(*wakeup, [this] { ask_for_lost(); });
}

void SimulatedNetwork::feed_back(const PooledVector<uint16_t>& lost, size_t size,
                                 const std::function<void()>& arrived) {
  constexpr size_t kRtcpPartHeader = 16;
  // So that the receiver's clock wraps 5 s into every test.
  constexpr uint32_t kClockOffset = UINT32_MAX - 50'000;
  std::optional<ReceiverReport> report = receiver_.take_report(now_);
  if (report && conditions_.released_receiver) report->timing.reset();
  if (report && report->timing)
    report->timing->clock =
        kClockOffset + static_cast<uint32_t>(report->timing->clock * (1 + conditions_.drift));
  size += kHeaderSize + 4 + (report ? kRtcpPartHeader + to_bytes(*report).size() : 0);
  const auto leaving =
      enqueue(back_free_, size, conditions_.kbps_back, conditions_.away_for_feedback);
  if (!leaving) return;
  carry(*leaving, backward_burst_, [this, lost, arrived, report] {
    if (report)
      sender_.hear(parse_receiver_report(to_bytes(*report)).value_or(ReceiverReport()), 1, now_);
    for (const uint16_t sequence : sender_.resend(lost, now_)) transmit(packets_.at(sequence));
    arrived();
  });
}

double SimulatedNetwork::kbps_sent(Time from, Duration length) const {
  double bytes = 0;
  for (auto sent = bytes_sent_.lower_bound(from); sent != bytes_sent_.lower_bound(from + length);
       ++sent) {
    bytes += static_cast<double>(sent->second);
  }
  return bytes / 125 / std::chrono::duration<double>(length).count();
}

}  // namespace wz::test
