#include "wz/decoder/inbox.h"

#include <algorithm>

namespace wz {

// A key frame far in the past is no straggler: the numbers wrapped while the link was down.
bool Inbox::starts_epoch(const KeyFrame& key) const {
  return key.epoch != epoch_ ||
         unwrap(key.number, newest_) < newest_ - int64_t{2} * kMaxFramesInFlight;
}

void Inbox::start_epoch(const KeyFrame& key) {
  epoch_ = key.epoch;
  bytes_.clear();
  newest_ = key.number;
  next_unopened_ = next_unfinished_ = newest_ - key.span;
  abandon_before_ = overtaken_before_ = INT64_MIN;
}

bool Inbox::add(ClosingFrame& frame) {
  const int64_t number = frame.number = unwrap(frame.key.number, newest_);
  if (number < next_unopened_ || closing_.contains(number)) return false;
  newest_ = std::max(newest_, number);
  overtaken_before_ = std::max(overtaken_before_, number - frame.key.span);
  closing_.emplace(number, std::move(frame));
  return true;
}

bool Inbox::add(int64_t number, AnnouncedFrame& frame) {
  return number >= next_unopened_ && between_.try_emplace(number, std::move(frame)).second;
}

std::optional<int64_t> Inbox::number_of(const WzFrame& header) const {
  const int64_t number = unwrap(header.number, newest_);
  return epoch_ && number <= newest_ + kMaxFramesInFlight ? std::optional(number) : std::nullopt;
}

AnnouncedFrame* Inbox::find(int64_t number) {
  if (const auto found = closing_.find(number); found != closing_.end()) {
    if (auto& anchor = found->second.anchor) return &*anchor;
  }
  const auto found = between_.find(number);
  return found != between_.end() ? &found->second : nullptr;
}

void Inbox::count(int64_t number, size_t bytes) {
  // So that tiny messages cannot hold more memory than large ones.
  constexpr size_t kBookkeepingBytes = 128;
  bytes_[number] += bytes + kBookkeepingBytes;
}

bool Inbox::overflows() const {
  size_t total = 0;
  for (const auto& [number, bytes] : bytes_) total += bytes;
  return total > kMaxWaitingBytes;
}

std::vector<Arrival> Inbox::give_up() {
  abandon_before_ = newest_ + 1;
  std::vector<Arrival> unclosed;
  for (auto late = between_.upper_bound(newest_); late != between_.end();
       late = between_.erase(late))
    unclosed.push_back(std::move(late->second.arrival));
  return unclosed;
}

std::optional<std::pair<int64_t, AnnouncedFrame>> Inbox::take_between(int64_t end) {
  if (between_.empty() || between_.begin()->first >= end) return std::nullopt;
  auto node = between_.extract(between_.begin());
  return {{node.key(), std::move(node.mapped())}};
}

void Inbox::finished_before(int64_t number) {
  next_unfinished_ = number;
  bytes_.erase(bytes_.begin(), bytes_.lower_bound(number));
}

}  // namespace wz
