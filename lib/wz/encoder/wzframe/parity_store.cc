#include "wz/encoder/wzframe/parity_store.h"

#include <algorithm>
#include <utility>

namespace wz {

void ParityStore::add(ServedFrame frame, std::optional<Demand> demand) {
  const auto shared =
      std::allocate_shared<ServedFrame>(PoolAllocator<ServedFrame>(), std::move(frame));
  const std::lock_guard lock(mutex_);
  const auto place = std::ranges::upper_bound(frames_, shared->number(), {}, &Entry::number);
  frames_.insert(place, {shared->number(), shared, shared->bytes_held(), demand});
}

void ParityStore::advance_to(int64_t number) {
  const std::lock_guard lock(mutex_);
  newest_ = number;
  size_t bytes = 0;
  for (const Entry& entry : frames_) bytes += entry.bytes_held;
  auto kept = frames_.begin();
  for (; kept != frames_.end(); bytes -= kept++->bytes_held) {
    const int64_t age = newest_ - kept->number;
    const bool wanted = kept->number >= decoders_.next_frame();
    if (age < kAlwaysKept || (wanted && age < kMaxFramesInFlight && bytes <= kMaxBytes)) break;
  }
  frames_.erase(frames_.begin(), kept);
}

Demand ParityStore::take_demand(int64_t number) {
  const std::lock_guard lock(mutex_);
  Demand demand;
  for (Entry& entry : frames_) {
    if (entry.done && entry.number < number)
      demand += std::exchange(entry.demand, std::nullopt).value_or(Demand());
  }
  return demand;
}

int ParityStore::frames_in_flight() const {
  const std::lock_guard lock(mutex_);
  const int64_t awaited = std::max(decoders_.next_frame(), written_off_before_);
  const auto oldest = std::ranges::lower_bound(frames_, awaited, {}, &Entry::number);
  return oldest == frames_.end()
             ? 0
             : static_cast<int>(std::max(newest_, frames_.back().number) - oldest->number) + 1;
}

void ParityStore::write_off_frames() {
  const std::lock_guard lock(mutex_);
  written_off_before_ = newest_ + 1;
}

std::shared_ptr<ServedFrame> ParityStore::find(uint8_t low_number) const {
  const std::lock_guard lock(mutex_);
  const auto entry = std::ranges::find(frames_, unwrap(low_number, newest_), &Entry::number);
  return entry != frames_.end() ? entry->frame : nullptr;
}

PooledVector<Parity> ParityStore::answer(const Feedback& feedback) {
  const std::lock_guard serving(serving_);
  PooledVector<Parity> answers;
  for (const Request& request : feedback.requests) {
    if (answers.empty() || answers.back().frame != request.frame)
      answers.push_back({request.frame, {}});
    const std::shared_ptr<ServedFrame> frame = find(request.frame);
    answers.back().increments.push_back(
        frame ? frame->answer(request)
              : ParityIncrement{request.codeword, request.from, std::nullopt, {}});
  }
  note_report(feedback);
  return answers;
}

void ParityStore::note_report(const Feedback& feedback) {
  const std::lock_guard lock(mutex_);
  // Such a decoder would never report these done.
  if (feedback.report.revision == 0) {
    std::erase_if(frames_, [&](const Entry& entry) {
      return entry.frame->is_extended() ||
             (!feedback.report.anchor_passes && entry.frame->transform() == Transform::k8x8);
    });
  }
  const int64_t next = std::min(unwrap(feedback.report.next_frame, newest_), newest_ + 1);
  const int64_t done_before = decoders_.next_frame();
  decoders_.note(feedback.report.decoder, next, feedback.requests.empty());
  for (auto& [number, frame, bytes_held, demand, done] : frames_) {
    if (number >= done_before && number < decoders_.next_frame()) {
      if (!std::exchange(done, true) && demand) {
        demand->helped_by_views = feedback.report.helped_by_views ? 1 : 0;
        demand->bytes += static_cast<double>(frame->bytes_sent()) / decoders_.size();
      }
      // The memory then serves the next frames while it is in the cache. At the start, some
      // decoder may not have been heard yet; and one that joins later starts from an IDR, and has
      // reported by then.
      frame->forget_codewords(frame->transform() == Transform::k4x4 || number < kAlwaysKept);
    }
    bytes_held = frame->bytes_held();
  }
}

}  // namespace wz
