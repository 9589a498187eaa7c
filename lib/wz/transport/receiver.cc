#include "wz/transport/receiver.h"

#include <algorithm>
#include <tuple>
#include <utility>

namespace wz {
namespace {

using namespace std::chrono_literals;

constexpr Duration kMostReordering = 40ms;
constexpr Duration kFirstRepeat = 12ms;
constexpr Duration kLongerEachTime = 4ms;
constexpr Duration kLongestRepeat = 200ms;
constexpr Duration kReportInterval = 100ms;
// The packets that a stream opened with may be overtaken by up to this many.
constexpr int kMostBeforeFirst = 64;
// More repeats in a row, for longer, than retransmissions that crossed their packets explain.
constexpr int kStraysOfRestart = 8;
constexpr Duration kQuietBeforeRestart = 300ms;

}  // namespace

// After a silence, the numbers may be anywhere, and what was missed is of no more use. A sender
// that restarts with its old SSRC sends nothing but packets that seem to be repeats.
bool Receiver::counts_anew(uint16_t sequence, Time now) {
  if (!highest_) return false;
  const int64_t number = unwrap(sequence, *highest_);
  strays_ = number > *highest_ ? 0 : strays_ + (gaps_.contains(number) ? 0 : 1);
  return now - highest_came_ > (strays_ >= kStraysOfRestart ? kQuietBeforeRestart : kSoughtFor) &&
         number != *highest_ + 1;
}

void Receiver::start_anew() {
  counters_.lost += gaps_.size();
  counters_.dropped += reassembler_.dropped_packets();
  gaps_.clear();
  reassembler_ = {};
  origin_ = newest_packet() + (1 << 16);
  strays_ = 0;
  highest_.reset();
  longest_pause_.reset();
}

void Receiver::note_pause(Time now) {
  if (highest_ && (!longest_pause_ || now - highest_came_ >= longest_pause_->length))
    longest_pause_ = {static_cast<uint16_t>(*highest_), highest_came_, now - highest_came_};
}

void Receiver::note_answer(Duration took, Time now) {
  quickest_answer_.note(took, now);
  answers_late_ = {answers_late_[1], took - quickest_answer_.get()};
}

// A packet that was asked for and came twice was only late, by at least as much as its first copy.
bool Receiver::learn_from_repeat(int64_t number) {
  const auto recovery = recoveries_.find(number);
  if (recovery == recoveries_.end()) return false;
  const Duration lateness = recovery->second.lateness;
  // Or it was asked for twice, and both answers came.
  if (lateness < kMostReordering)
    reordering_ = std::min(std::max(reordering_ + 1ms, lateness), kMostReordering);
  if (--recovery->second.copies_due == 0) recoveries_.erase(recovery);
  return true;
}

// Anyone can repeat a packet, so no more count than were asked for.
void Receiver::note_repeat(uint16_t sequence, size_t payload_size) {
  if (!learn_from_repeat(unwrap(sequence, newest_packet()))) return;
  ++packets_;
  payload_bytes_ += static_cast<uint32_t>(payload_size);
}

bool Receiver::is_new(uint16_t sequence, Time now) {
  if (counts_anew(sequence, now)) start_anew();
  const int64_t number = unwrap(sequence, highest_.value_or(origin_));
  const auto seek = [&](int64_t from, int64_t to) {
    if (gaps_.size() + (to - from) > kMostSought) {
      counters_.lost += to - from;
      return;
    }
    for (int64_t missing = from; missing < to; ++missing)
      gaps_.emplace(missing, Gap{now, now + reordering_});
  };
  if (!highest_ || number > *highest_) {
    if (highest_) seek(*highest_ + 1, number);
    note_pause(now);
    first_ = highest_ ? first_ : number;
    highest_ = number;
    highest_came_ = now;
    return true;
  }
  if (number < first_ && first_ - number <= kMostBeforeFirst) {
    seek(number + 1, std::exchange(first_, number));
    return true;
  }
  const auto gap = gaps_.find(number);
  if (gap == gaps_.end()) {
    std::ignore = learn_from_repeat(number);
    return false;
  }
  if (gap->second.requests > 0) {
    ++counters_.recovered;
    note_answer(now - gap->second.seen, now);
    recoveries_[number] = {now - gap->second.seen, gap->second.requests};
    if (recoveries_.size() > kMostSought) recoveries_.erase(recoveries_.begin());
    reordering_ -= reordering_ / 50;
  } else {
    reordering_ = std::clamp((now - gap->second.seen) * 5 / 4, reordering_, kMostReordering);
  }
  gaps_.erase(gap);
  return true;
}

std::optional<Receiver::Joined> Receiver::receive(uint16_t sequence, ByteSpan payload, Time now) {
  ++packets_;
  payload_bytes_ += static_cast<uint32_t>(payload.size());
  if (!is_new(sequence, now)) {
    ++counters_.dropped;
    return std::nullopt;
  }
  const Fragment fragment = parse_fragment(payload);
  std::optional<Bytes> message = reassembler_.add(sequence, payload);
  if (!message) return std::nullopt;
  const int64_t first = unwrap(sequence, newest_packet()) - fragment.index;
  // What repair fragments have made up for is no longer sought.
  const int64_t end = first + std::max(fragment.count, fragment.index);
  for (auto gap = gaps_.lower_bound(first); gap != gaps_.end() && gap->first < end;
       ++counters_.recovered)
    gap = gaps_.erase(gap);
  first_ = std::min(first_, first);
  return Joined{std::move(*message), first};
}

PooledVector<uint16_t> Receiver::take_lost(Time now) {
  counters_.lost +=
      std::erase_if(gaps_, [&](const auto& gap) { return now - gap.second.seen > kSoughtFor; });
  PooledVector<uint16_t> lost;
  if (const auto due = next_wakeup(); !due || now < *due) return lost;
  // Late answers mean a queue, which may be on the way back. Repeats would only lengthen it.
  const Duration queue = std::min(std::ranges::min(answers_late_), kLongestRepeat);
  for (auto& [number, gap] : gaps_) {
    // Those that were asked for before and are nearly due again share the request.
    if (gap.due > now + (gap.requests > 0 ? kFirstRepeat / 2 : 0ms)) continue;
    gap.due = now + std::max(kFirstRepeat + gap.requests++ * kLongerEachTime, queue);
    if (lost.size() < kMostLostAtOnce) lost.push_back(static_cast<uint16_t>(number));
  }
  return lost;
}

std::optional<Time> Receiver::next_wakeup() const {
  std::optional<Time> wakeup;
  for (const auto& [number, gap] : gaps_) wakeup = earlier(wakeup, gap.due);
  return wakeup;
}

std::optional<ReceiverReport> Receiver::take_report(Time now) {
  if (!highest_ || (last_report_ && now - *last_report_ < kReportInterval)) return std::nullopt;
  last_report_ = now;
  note_pause(now);
  const Pause pause = std::exchange(longest_pause_, std::nullopt).value_or(Pause());
  const auto clock =
      static_cast<uint32_t>(std::chrono::floor<ReportTicks>(now.time_since_epoch()).count());
  return ReceiverReport{static_cast<uint16_t>(*highest_),
                        now - highest_came_,
                        packets_,
                        payload_bytes_,
                        true,
                        ArrivalTiming{clock, pause.after, now - pause.began}};
}

Receiver::Counters Receiver::counters() const {
  return {counters_.recovered, counters_.lost, counters_.dropped + reassembler_.dropped_packets()};
}

}  // namespace wz
