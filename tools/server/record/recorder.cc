#include "server/record/recorder.h"

namespace wz::server {
namespace {

// Half a minute at 30 frames a second, for a disk that has to spin up.
constexpr size_t kMostQueuedFrames = 900;
constexpr Duration kRestAfterFailure = 3s;
// A disk that is all but full takes the start of a file too, so that proves nothing.
constexpr Duration kProofOfRecovery = 1s;

}  // namespace

Recorder::Recorder(View& view, RecorderSettings settings)
    : name_(view.name()),
      settings_(std::move(settings)),
      thread_([this] { run(); }),
      subscription_(
          view.subscribe(std::bind_front(&Recorder::enqueue, this), View::Takes::kDecodedOnly)) {}

Recorder::~Recorder() {
  subscription_.reset();
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

bool Recorder::enqueue(const CodedFrame& frame) {
  const std::lock_guard lock(mutex_);
  if (queue_.size() == kMostQueuedFrames) {
    state_.change([](RecorderState& state) {
      ++state.dropped_frames;
      state.error = "the disk is too slow";
    });
    return false;
  }
  queue_.push_back(frame);
  changed_.notify_one();
  return true;
}

void Recorder::run() {
  for (bool last = false; !last;) {
    std::optional<CodedFrame> frame;
    {
      std::unique_lock lock(mutex_);

      changed_.wait_for(lock, kSignalLasts, [this] { return stopping_ || !queue_.empty(); });
      last = stopping_ && queue_.empty();
      if (!queue_.empty()) {
        frame = std::move(queue_.front());
        queue_.pop_front();
      }
    }
    try {
      frame ? write(*frame) : finish_segment();
    } catch (const std::exception& error) {
      fail(error.what());
    }
  }
}

bool Recorder::ends_segment(const CodedFrame& frame) const {
  const auto period = [&](Time time) {
    return wall_time(time).time_since_epoch() / settings_.length;
  };
  return frame.key &&
         (frame.format != segment_->format() || period(frame.time) != period(segment_->start()) ||
          segment_->bytes() >= settings_.largest_bytes);
}

void Recorder::write(const CodedFrame& frame) {
  if (segment_ && ends_segment(frame)) finish_segment();
  if (!segment_) {
    if (!frame.key || now() < resting_until_)
      return state_.change([](RecorderState& state) { ++state.dropped_frames; });
    const std::filesystem::path file = settings_.name_file(wall_time(frame.time));
    state_.change([&](RecorderState& state) { state.file = file; });
    segment_.emplace(file, frame);
  }
  const uint64_t before = segment_->bytes();
  segment_->write(frame);
  const bool recovered = state_.change([&](RecorderState& state) {
    state.bytes += segment_->bytes() - before;
    return !state.error.empty() && frame.time - segment_->start() >= kProofOfRecovery &&
           !std::exchange(state.error, "").empty();
  });
  if (recovered) log(name_ + ": recording again");
}

void Recorder::finish_segment() {
  if (!segment_) return;
  segment_->finish();
  close_segment();
}

void Recorder::close_segment() {
  segment_.reset();
  state_.change([](RecorderState& state) { state.file.clear(); });
  if (settings_.segment_ended) settings_.segment_ended();
}

void Recorder::fail(const std::string& cause) {
  const RecorderState before = state_.get();
  close_segment();
  resting_until_ = now() + kRestAfterFailure;
  state_.change([&](RecorderState& state) { state.error = cause; });
  if (before.error != cause)
    log(name_ + ": cannot record to " + before.file.string() + ": " + cause);
}

}  // namespace wz::server
