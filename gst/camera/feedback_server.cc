#include "camera/feedback_server.h"

#include <algorithm>
#include <utility>

namespace wz::gst {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

// Several times the requests for one frame of the largest size.
constexpr size_t kMaxInbox = 2048;
// A decoder reports twice a second, except while it works on a frame or waits for a side view.
constexpr Duration kLocalSilence = 10s;
// While it waits, the camera looks this often whether its pad is still linked.
constexpr Duration kLinkCheckInterval = 100ms;
// A live or remote decoder has deadlines, so it is done with a frame by then whatever it says.
constexpr Duration kLongestRealTimeWait = 2s;

}  // namespace

FeedbackServer::FeedbackServer(GstPad* source)
    : source_(source), task_(source, [this] { return answer_next(); }) {}

void FeedbackServer::start(Encoder& encoder, Link link, bool live) {
  {
    const std::lock_guard lock(mutex_);
    real_time_ = live || link == Link::kNetwork;
    if (std::exchange(link_, link) != link) {
      decoder_present_ = link != Link::kNone;
      if (encoder_ != nullptr) encoder.write_off_frames();
    }
    encoder_ = &encoder;
  }
  task_.start();
}

void FeedbackServer::forget_decoder() {
  const std::lock_guard lock(mutex_);
  stop_waiting();
}

// A decoder may go on reporting, and yet never finish the frames so far, as it did not get them.
void FeedbackServer::stop_waiting() {
  decoder_present_ = false;
  if (encoder_ != nullptr) encoder_->write_off_frames();
}

void FeedbackServer::interrupt() {
  const std::lock_guard lock(mutex_);
  interrupted_ = true;
  posted_.notify_all();
  answered_.notify_all();
}

void FeedbackServer::stop() {
  task_.stop();
  const std::scoped_lock lock(answering_, mutex_);
  inbox_.clear();
  encoder_ = nullptr;
  link_ = Link::kNone;
  decoder_present_ = interrupted_ = false;
}

void FeedbackServer::post(Bytes feedback) {
  {
    const std::lock_guard lock(mutex_);
    if (inbox_.size() == kMaxInbox) {
      inbox_.pop_front();
      ++counters_.ignored;
    }
    inbox_.push_back(std::move(feedback));
  }
  posted_.notify_one();
}

bool FeedbackServer::answer_next() {
  std::unique_lock lock(mutex_);
  posted_.wait(lock, [this] { return interrupted_ || !inbox_.empty(); });
  if (interrupted_) return false;
  const Bytes feedback = std::move(inbox_.front());
  inbox_.pop_front();
  lock.unlock();
  answer(feedback);
  return true;
}

void FeedbackServer::answer(ByteSpan feedback) {
  const std::lock_guard answering(answering_);
  std::unique_lock lock(mutex_);
  Encoder* encoder = interrupted_ ? nullptr : encoder_;
  last_heard_ = Clock::now();
  lock.unlock();

  const std::optional<Messages> answers =
      encoder != nullptr ? encoder->answer(feedback) : std::nullopt;
  ++(answers ? counters_.messages : counters_.ignored);
  if (!answers) return;
  if (!answers->empty()) {
    GstBufferList* list = gst_buffer_list_new_sized(answers->size());
    for (const Bytes& answer : *answers) {
      counters_.parity_bytes += answer.size();
      // No timestamp: an answer must not wait for a clock.
      GstBuffer* buffer = new_buffer(answer);
      GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
      gst_buffer_list_add(list, buffer);
    }
    // A failure downstream meets the streaming thread too, which reports it.
    gst_pad_push_list(source_, list);
  }
  lock.lock();
  decoder_present_ = true;
  answered_.notify_all();
}

bool FeedbackServer::wait_for_decoder(int frames) {
  std::unique_lock lock(mutex_);
  const Time began = Clock::now();
  while (!interrupted_ && decoder_present_ && encoder_ != nullptr &&
         encoder_->frames_in_flight() > frames) {
    const Time limit =
        real_time_ ? began + kLongestRealTimeWait : std::max(began, last_heard_) + kLocalSilence;
    if (Clock::now() >= limit || !gst_pad_is_linked(source_)) {
      stop_waiting();
    } else {
      answered_.wait_until(lock, std::min(limit, Clock::now() + kLinkCheckInterval));
    }
  }
  return !interrupted_;
}

bool FeedbackServer::sleep_until(Time time) {
  std::unique_lock lock(mutex_);
  return !answered_.wait_until(lock, time, [this] { return interrupted_; });
}

}  // namespace wz::gst
