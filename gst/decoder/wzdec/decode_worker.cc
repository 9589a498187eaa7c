#include "decoder/wzdec/decode_worker.h"

#include <pthread.h>

#include <algorithm>
#include <utility>

namespace wz::gst {
namespace {

using Clock = std::chrono::steady_clock;

// A live stream must be read as it comes, or its messages would seem later than they were.
constexpr size_t kFileInboxLimit = 16;
constexpr size_t kLiveInboxLimit = 1024;
constexpr size_t kOutboxLimit = 1024;

}  // namespace

DecodeWorker::DecodeWorker(uint8_t id, Callbacks callbacks, const JoinRig& join_rig)
    : callbacks_(std::move(callbacks)),
      decoder_(id, join_rig ? join_rig([this] { wake(); }) : nullptr),
      thread_([this] { run(); }) {}

DecodeWorker::~DecodeWorker() { interrupt(); }

bool DecodeWorker::put(Bytes message, Arrival arrival) {
  const size_t limit = arrival.deadline ? kLiveInboxLimit : kFileInboxLimit;
  std::unique_lock lock(mutex_);
  input_changed_.wait(lock, [&] { return interrupted_ || inbox_.size() < limit; });
  if (interrupted_) return false;
  inbox_.push_back({std::move(message), std::move(arrival)});
  lock.unlock();
  work_changed_.notify_one();
  return true;
}

bool DecodeWorker::pass(uint64_t ticket) {
  std::unique_lock lock(mutex_);
  input_changed_.wait(lock, [this] { return interrupted_ || outbox_.size() < kOutboxLimit; });
  if (interrupted_) return false;
  outbox_.push_back({.ticket = ticket});
  output_changed_.notify_one();
  return true;
}

bool DecodeWorker::drain() {
  std::unique_lock lock(mutex_);
  drain_ = Drain::kWanted;
  work_changed_.notify_one();
  input_changed_.wait(lock,
                      [this] { return interrupted_ || (drain_ == Drain::kNo && outbox_.empty()); });
  return !interrupted_;
}

bool DecodeWorker::take(const std::function<void(const DecodedFrame&)>& deliver) {
  std::unique_lock lock(mutex_);
  output_changed_.wait(lock, [this] { return interrupted_ || !outbox_.empty(); });
  if (interrupted_) return false;
  const DecodedFrame frame = outbox_.front();
  lock.unlock();
  deliver(frame);
  lock.lock();
  const bool was_full = !has_room();
  outbox_.pop_front();
  if (was_full) work_changed_.notify_one();
  if (outbox_.empty() || outbox_.size() + 1 == kOutboxLimit) input_changed_.notify_all();
  return true;
}

// Tickets without pictures are small, and a run of gaps must not stop the frames after it.
bool DecodeWorker::has_room() const {
  const auto pictures = std::ranges::count_if(
      outbox_, [](const DecodedFrame& frame) { return frame.picture != nullptr; });
  return std::cmp_less(pictures, output_limit_) && outbox_.size() < kOutboxLimit;
}

void DecodeWorker::interrupt() {
  const std::lock_guard lock(mutex_);
  interrupted_ = true;
  for (auto* changed : {&work_changed_, &input_changed_, &output_changed_}) changed->notify_all();
}

void DecodeWorker::wake() {
  const std::lock_guard lock(mutex_);
  woken_ = true;
  work_changed_.notify_one();
}

void DecodeWorker::configure(const DecoderSettings& settings) {
  const std::lock_guard lock(mutex_);
  settings_ = settings;
}

void DecodeWorker::set_output_limit(size_t frames) {
  const std::lock_guard lock(mutex_);
  if (std::exchange(output_limit_, frames) < frames) work_changed_.notify_one();
}

void DecodeWorker::skip_before(Duration presentation) {
  const std::lock_guard lock(mutex_);
  skip_before_ = presentation;
}

DecoderStats DecodeWorker::stats() const {
  const std::lock_guard lock(mutex_);
  return stats_;
}

void DecodeWorker::run() {
  pthread_setname_np(pthread_self(), "wz-decode");
  try {
    std::unique_lock lock(mutex_);
    for (bool busy = false;;) {
      Turn turn = wait_for_turn(lock, busy);
      if (interrupted_) return;
      decoder_.configure(settings_);
      decoder_.skip_before(skip_before_);
      const bool may_step = turn.may_step;
      lock.unlock();
      // Without room for its pictures, whatever work there was is still there.
      busy = work(std::move(turn)) || (busy && !may_step);
      std::vector<DecodedFrame> frames = decoder_.take_frames();
      lock.lock();

      stats_ = decoder_.stats();
      outbox_.insert(outbox_.end(), frames.begin(), frames.end());
      if (!frames.empty()) output_changed_.notify_one();
      if (drain_ == Drain::kUnderWay && !busy && !decoder_.awaits_turn()) {
        drain_ = Drain::kNo;
        input_changed_.notify_all();
      }
    }
  } catch (const std::exception& error) {
    callbacks_.failed(error);
    interrupt();
  }
}

DecodeWorker::Turn DecodeWorker::wait_for_turn(std::unique_lock<std::mutex>& lock, bool busy) {
  // A file is read only as far as needed.
  const auto wants_input = [&] {
    return inbox_.empty() ? drain_ == Drain::kWanted
                          : inbox_.front().arrival.deadline || !(busy || decoder_.awaits_turn());
  };
  const auto ready = [&] {
    return interrupted_ || (has_room() && (busy || woken_ || wants_input()));
  };
  // While pictures are not taken, only the reports go on, so that the encoder keeps waiting.
  if (const auto wakeup = has_room() ? decoder_.next_wakeup()
                                     : std::optional(Clock::now() + wz::Reporter::kInterval)) {
    const bool had_room = has_room();
    work_changed_.wait_until(lock, *wakeup, [&] { return ready() || has_room() != had_room; });
  } else {
    work_changed_.wait(lock, ready);
  }

  Turn turn{.inputs = {}, .may_step = has_room()};
  if (!turn.may_step) return turn;
  woken_ = false;
  if (inbox_.empty()) {
    turn.end_input = drain_ == Drain::kWanted;
    if (turn.end_input) drain_ = Drain::kUnderWay;
  } else if (wants_input()) {
    turn.inputs.swap(inbox_);
    input_changed_.notify_all();
  }
  return turn;
}

bool DecodeWorker::work(Turn turn) {
  for (Input& input : turn.inputs) decoder_.receive(input.message, std::move(input.arrival));
  if (turn.end_input) decoder_.end_of_input();
  const bool worked = turn.may_step && decoder_.step(Clock::now());
  for (const Bytes& message : decoder_.take_feedback(Clock::now()))
    callbacks_.send_feedback(message);
  return worked;
}

}  // namespace wz::gst
