#include "server/view/view.h"

#include <algorithm>

namespace wz::server {
namespace {

// Timestamps give an even pace. They are followed while they stay this close to the clock.
constexpr Duration kLargestDrift = 200ms;
// Enough for the time in which an encoder starts.
constexpr size_t kMostWaitingPictures = 8;
// However fast clients come and go, they bring no more key frames than this allows.
constexpr Duration kShortestKeyInterval = 100ms;
// A subscriber that joins waits so long for a new picture, and then gets the last one.
constexpr Duration kPatienceOfJoiner = 200ms;
constexpr Duration kEncoderRest = 2s;

std::optional<Motion> motion_in(GstBuffer* picture, double area, Time time) {
  static const GQuark motion_type = g_quark_from_static_string("motion");
  Motion motion{time};
  gpointer position = nullptr;
  while (const GstMeta* meta = gst_buffer_iterate_meta_filtered(
             picture, &position, GST_VIDEO_REGION_OF_INTEREST_META_API_TYPE)) {
    const auto& region = *reinterpret_cast<const GstVideoRegionOfInterestMeta*>(meta);
    if (region.roi_type != motion_type) continue;
    ++motion.regions;
    motion.share = std::min(1., motion.share + region.w / area * region.h);
  }
  return motion.regions > 0 ? std::optional(motion) : std::nullopt;
}

}  // namespace

View::View(std::string name, EncoderSettings settings)
    : name_(std::move(name)), settings_(std::move(settings)), thread_([this] { run(); }) {}

View::~View() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

void View::take_from(GstElement* appsink) {
  // Otherwise a camera that is absent would keep its whole pipeline from playing.
  g_object_set(appsink, "async", FALSE, nullptr);
  GstAppSinkCallbacks callbacks{};
  callbacks.new_sample = [](GstAppSink* sink, gpointer self) {
    if (auto sample = adopt(gst_app_sink_pull_sample(sink)))
      static_cast<View*>(self)->put(std::move(sample));
    return GST_FLOW_OK;
  };
  gst_app_sink_set_callbacks(GST_APP_SINK(appsink), &callbacks, this, nullptr);
}

Time View::time_of(GstBuffer* picture, Time arrival) {
  if (!GST_BUFFER_PTS_IS_VALID(picture)) return arrival;
  const Time stamp{Duration(GST_BUFFER_PTS(picture))};
  if (std::chrono::abs(stamp + stamp_offset_ - arrival) > kLargestDrift)
    stamp_offset_ = arrival - stamp;
  return stamp + stamp_offset_;
}

void View::put(Ref<GstSample> sample) {
  GstBuffer* buffer = gst_sample_get_buffer(sample.get());
  const GstCaps* caps = gst_sample_get_caps(sample.get());
  if (buffer == nullptr || caps == nullptr) return;
  const Time arrival = now();
  const std::lock_guard lock(mutex_);
  if (!state_.up()) state_.up_since = arrival;
  state_.last_picture = arrival;
  ++state_.pictures;
  gst_structure_get(gst_caps_get_structure(caps, 0), "width", G_TYPE_INT, &state_.width, "height",
                    G_TYPE_INT, &state_.height, nullptr);
  if (const auto motion = motion_in(buffer, 1. * state_.width * state_.height, arrival)) {
    state_.last_motion = motion;
    ++state_.moving_pictures;
  }
  newest_ = {std::move(sample), time_of(buffer, arrival)};
  if (subscribers_.empty()) return;
  if (waiting_.size() == kMostWaitingPictures) waiting_.pop_front();
  waiting_.push_back(newest_);
  changed_.notify_one();
}

View::Subscription View::subscribe(Receiver receiver, Takes takes) {
  const std::lock_guard lock(mutex_);
  const auto place = subscribers_.insert(subscribers_.end(), {std::move(receiver), takes});
  changed_.notify_one();
  return {&*place, [this, place](void* /*subscriber*/) {
            const std::lock_guard held(mutex_);
            subscribers_.erase(place);
            if (subscribers_.empty()) waiting_.clear();
            changed_.notify_one();
          }};
}

ViewState View::state() const {
  const std::lock_guard lock(mutex_);
  ViewState state = state_;
  state.subscribers = static_cast<int>(subscribers_.size());
  return state;
}

Ref<GstSample> View::decoded_picture() const {
  const std::lock_guard lock(mutex_);
  const bool decoded = newest_.sample && newest_.time >= diagnostic_until_;
  return adopt(decoded ? gst_sample_ref(newest_.sample.get()) : nullptr);
}

void View::set_diagnostic_until(Time end) {
  const std::lock_guard lock(mutex_);
  diagnostic_until_ = end;
}

bool View::needs_decoded_pictures() const {
  const std::lock_guard lock(mutex_);
  return std::ranges::count(subscribers_, Takes::kDecodedOnly, &Subscriber::takes) > 0;
}

bool View::may_see(const Subscriber& subscriber, Time time) const {
  return subscriber.takes == Takes::kAnything || time >= diagnostic_until_;
}

bool View::anyone_joins(Time time) const {
  return std::any_of(subscribers_.begin(), subscribers_.end(), [&](const Subscriber& subscriber) {
    return subscriber.stage == Subscriber::Stage::kJoining && may_see(subscriber, time);
  });
}

std::optional<View::Job> View::next_job() {
  if (subscribers_.empty() || !newest_.sample) return std::nullopt;
  Picture picture;
  if (!waiting_.empty()) {
    picture = std::move(waiting_.front());
    waiting_.pop_front();
  } else {
    // The camera is slow or has just gone. The extra second covers one who saw it up a moment ago.
    const Duration age = now() - newest_.time;
    if (!anyone_joins(newest_.time) || age < kPatienceOfJoiner || age > kSignalLasts + 1s ||
        now() - last_job_ < kPatienceOfJoiner) {
      return std::nullopt;
    }
    picture = {newest_.sample, now()};
  }
  // A recorder has closed its file by then. The margin covers the difference in their clocks.
  const bool after_gap = picture.time - last_job_ > kSignalLasts - 1s;
  last_job_ = picture.time = std::max(picture.time, last_job_ + 1ms);
  const Duration interval =
      anyone_joins(picture.time) ? kShortestKeyInterval : settings_.key_interval;
  const bool key = !state_.encoding || after_gap || picture.time - last_key_job_ >= interval;
  if (key) last_key_job_ = picture.time;
  return Job{std::move(picture), key};
}

// An encoder starts and stops here, without the lock, as its thread needs that to deliver.
void View::run() {
  std::optional<H264Encoder> encoder;
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    const std::optional<Job> job = next_job();
    if (!job && !(encoder && subscribers_.empty())) {
      changed_.wait_for(lock, anyone_joins(newest_.time) ? kPatienceOfJoiner / 2 : 1h);
      continue;
    }
    lock.unlock();
    std::string error;
    try {
      GstCaps* caps = job ? gst_sample_get_caps(job->picture.sample.get()) : nullptr;
      if (encoder && (!job || !encoder->takes(caps))) encoder.reset();
      if (job) {
        const bool running = encoder.has_value();
        if (!running) encoder.emplace(settings_, caps, std::bind_front(&View::deliver, this));
        encoder->encode(gst_sample_get_buffer(job->picture.sample.get()), job->picture.time,
                        running && job->as_key_frame);
      }
    } catch (const std::exception& failure) {
      error = failure.what();
      encoder.reset();
    }
    lock.lock();
    state_.encoding = encoder.has_value();
    if (error.empty()) continue;
    if (std::exchange(state_.encoder_error, error) != error)
      log(name_ + ": the H.264 encoder has failed: " + error);
    changed_.wait_for(lock, kEncoderRest, [this] { return stopping_; });
  }
  lock.unlock();
}

void View::deliver(const CodedFrame& frame) {
  using enum Subscriber::Stage;
  const std::lock_guard lock(mutex_);
  state_.encoder_error.clear();
  for (const Blob& unit : frame.units) state_.coded_bytes += unit.size();
  for (Subscriber& subscriber : subscribers_) {
    if (!may_see(subscriber, frame.time)) {
      subscriber.stage = kJoining;
    } else if (frame.key || subscriber.stage == kReceiving) {
      subscriber.stage = subscriber.receiver(frame) ? kReceiving : kSkipping;
    }
  }
}

}  // namespace wz::server
