// The encoder's side of the conversation: takes feedback, sends parity, and waits for the decoder.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>

#include "common/pads.h"
#include "common/stream.h"
#include "wz/encoder/encoder.h"

namespace wz::gst {

/// An upstream event may run on the decoder's thread, so it is only noted. A task on the source pad
/// answers it, beside the streaming thread.
class FeedbackServer {
 public:
  struct Counters {
    std::atomic<uint64_t> parity_bytes = 0;
    std::atomic<uint64_t> messages = 0;
    std::atomic<uint64_t> ignored = 0;  ///< Damaged, stale, or beyond the queue's limit.
  };

  explicit FeedbackServer(GstPad* source);

  /// From the streaming thread. `encoder` must outlive the next stop().
  void start(Encoder& encoder, Link link, bool live);
  /// Frames did not get through, so nothing waits for the decoder until it speaks again.
  void forget_decoder();
  /// Ends all waits and the answering. From any thread.
  void interrupt();
  /// After interrupt(): waits for the task, and makes ready for another start().
  void stop();

  void post(Bytes feedback);
  /// Answers on the caller's thread instead.
  void answer(ByteSpan feedback);

  /// Waits until at most `frames` are unacknowledged, or the decoder has been silent for too long;
  /// then it is taken to be absent until it speaks again. False if interrupted.
  bool wait_for_decoder(int frames);
  /// False if interrupted.
  bool sleep_until(Time time);

  [[nodiscard]] const Counters& counters() const { return counters_; }

 private:
  bool answer_next();
  void stop_waiting();  // Under the mutex.

  GstPad* source_;
  PadTask task_;
  Encoder* encoder_ = nullptr;
  Counters counters_;

  std::mutex answering_;  // Keeps the encoder alive. Taken before the other.
  std::mutex mutex_;
  std::condition_variable posted_;
  std::condition_variable answered_;
  std::deque<Bytes> inbox_;
  Link link_ = Link::kNone;
  bool real_time_ = false;
  bool decoder_present_ = false;
  Time last_heard_;
  bool interrupted_ = false;
};

}  // namespace wz::gst
