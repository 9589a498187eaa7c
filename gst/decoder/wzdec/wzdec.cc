#include "decoder/wzdec/wzdec.h"

#include "decoder/predictor_meta.h"

#define GST_CAT_DEFAULT WzDec::debug_category

namespace wz::gst {
namespace {

using namespace std::chrono_literals;

// Finished pictures that may wait for the sink, besides those that the latency covers.
constexpr size_t kSpareOutput = 4;
// In a rig of files, a mixer may want another camera's pictures first, whose turn comes later.
constexpr size_t kSpareOutputInRig = kSpareOutput + size_t{2} * kMaxGop;
// A timestamp further in the future than this is wrong, and must not hold up the stream.
constexpr Duration kFurthestDeadline = 2s;

// Beyond this many events, the frames that hold them up do without the rest of their parity.
constexpr size_t kMostHeldEvents = 4096;

// The first frames build tables and touch fresh memory.
constexpr int kColdFrames = kMaxGop + 1;
constexpr Duration kWarmUp = 100ms;

// The base class plays backwards by gathering frames before it decodes any, and by then no parity
// is to be had.
bool is_backward_seek(GstEvent* event) {
  gdouble rate = 1;
  if (GST_EVENT_TYPE(event) == GST_EVENT_SEEK)
    gst_event_parse_seek(event, &rate, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr);
  return rate < 0;
}

}  // namespace

void WzDec::class_init(GstVideoDecoderClass* klass, Properties<WzDec>& properties) {
  add_pad_template(klass, "sink", GST_PAD_SINK, kWzCaps);
  add_pad_template(klass, "src", GST_PAD_SRC, kSourceCaps);
  GST_ELEMENT_CLASS(klass)->change_state = vfunc<&WzDec::change_state>;
  klass->start = vfunc<&WzDec::start>;
  klass->stop = vfunc<&WzDec::stop>;
  klass->flush = vfunc<&WzDec::flush>;
  klass->set_format = vfunc<&WzDec::set_format>;
  klass->decide_allocation = vfunc<&WzDec::decide_allocation>;
  klass->handle_frame = vfunc<&WzDec::handle_frame>;
  klass->finish = vfunc<&WzDec::drain>;
  klass->drain = vfunc<&WzDec::drain>;
  klass->sink_event = vfunc<&WzDec::sink_event>;
  klass->src_event = vfunc<&WzDec::src_event>;
  klass->sink_query = vfunc<&WzDec::sink_query>;
  klass->src_query = vfunc<&WzDec::src_query>;
  add_properties(properties);
}

WzDec::WzDec(GstVideoDecoder* decoder)
    : Element(decoder),
      output_task_(decoder->srcpad, [this] { return output_next(); }),
      base_chain_(GST_PAD_CHAINFUNC(decoder->sinkpad)),
      held_events_(decoder) {
  gst_pad_set_chain_function(decoder->sinkpad, (pad_function<&WzDec::chain>));
  gst_video_decoder_set_needs_format(decoder, TRUE);
  gst_video_decoder_set_use_default_pad_acceptcaps(decoder, TRUE);
  GST_PAD_SET_ACCEPT_TEMPLATE(decoder->sinkpad);
}

void WzDec::settings_changed() {
  latency_stale_ = true;
  if (const auto worker = worker_.get()) worker->configure(settings.get());
}

GstStateChangeReturn WzDec::change_state(GstStateChange transition) {
  // Deactivating the pads waits for the threads that stream on them.
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) interrupt(GST_FLOW_FLUSHING);
  return parent_change_state(transition);
}

void WzDec::interrupt(GstFlowReturn reason) {
  flow_ = reason;
  if (const auto worker = worker_.get()) worker->interrupt();
}

void WzDec::replace_worker() {
  retire_worker();
  const auto send_feedback = [this](ByteSpan message) {
    gst_pad_push_event(parent()->sinkpad, new_feedback_event(message));
  };
  const auto failed = [this](const std::exception& error) {
    flow_ = GST_FLOW_ERROR;
    GST_ELEMENT_ERROR(element(), STREAM, DECODE, ("%s", error.what()), (nullptr));
  };
  worker_.set(std::make_shared<DecodeWorker>(
      id_.get(), DecodeWorker::Callbacks{send_feedback, failed}, join_rig_));
  settings_changed();
  streaming_ = false;
  flow_ = downstream_flow_ = GST_FLOW_OK;
}

void WzDec::retire_worker() {
  interrupt(GST_FLOW_FLUSHING);
  output_task_.stop();
  held_events_.clear();
  field_flags_.set({});
  if (const auto worker = worker_.change([](auto& slot) { return std::exchange(slot, nullptr); })) {
    worker->join();
    earlier_stats_.change([&](DecoderStats& stats) { stats += worker->stats(); });
  }
}

bool WzDec::start() {
  earlier_stats_.set({});
  plan_ = {};
  frames_received_ = 0;
  warned_of_version_ = false;
  total_latency_ = Duration();
  output_format_.reset();
  reporter_ = {};
  replace_worker();
  return true;
}

bool WzDec::stop() {
  retire_worker();
  output_buffers_ = {};
  return true;
}

bool WzDec::flush() {
  const Unlocked unlocked(parent()->stream_lock);
  replace_worker();
  return true;
}

// The pictures' own format travels in the stream, in step with them.
bool WzDec::set_format(GstVideoCodecState* state) {
  plan_.cadence = cadence_of(state->caps);
  latency_stale_ = true;
  return true;
}

void WzDec::update_latency(DecodeWorker& worker) {
  const Duration before = plan_.allowance();
  if (upstream_latency_) plan_.follow(worker.stats());
  if (!latency_stale_.exchange(false) && plan_.allowance() == before) return;

  upstream_latency_ = live_latency(parent()->sinkpad);
  plan_.cameras = rig_size_;
  plan_.requested = std::chrono::milliseconds(settings.get().latency_ms);
  const Duration total = plan_.camera_delay() + plan_.allowance();
  worker.set_output_limit(upstream_latency_
                              ? kSpareOutput + plan_.pictures_waiting(pipeline_latency_)
                          : join_rig_ ? kSpareOutputInRig
                                      : kSpareOutput);
  // Announcing it brings a latency event, which makes it stale again; so only a change is told.
  // With a set latency, the decoder's part changes with the camera's while the total stays.
  GstClockTime announced = 0;
  gst_video_decoder_get_latency(parent(), &announced, nullptr);
  if (total_latency_.exchange(total) == total && Duration(announced) == plan_.allowance()) return;
  GST_INFO_OBJECT(element(), "%s source, latency %" GST_TIME_FORMAT,
                  upstream_latency_ ? "live" : "file", GST_TIME_ARGS(total.count()));
  gst_video_decoder_set_latency(parent(), plan_.allowance().count(), GST_CLOCK_TIME_NONE);
}

// A warning, not an error: a stray packet must not stop a decoder that is waiting for its camera.
void WzDec::explain_silence(const DecoderStats& stats) {
  if (stats.key_frames > 0 || stats.later_version_frames == 0 ||
      std::exchange(warned_of_version_, true))
    return;
  GST_ELEMENT_WARNING(
      element(), STREAM, WRONG_TYPE,
      ("the camera seems to speak a protocol later than version %d: update this decoder",
       kProtocolVersion),
      (nullptr));
}

std::optional<Time> WzDec::deadline_of(Duration running, Time now) const {
  if (!upstream_latency_) return std::nullopt;
  const Duration due = running + *upstream_latency_ + plan_.allowance();
  const Duration left = due - running_time_now(element()).value_or(running);
  const Duration least = plan_.least_allowance() + (frames_received_ <= kColdFrames ? kWarmUp : 0s);
  return now +
         std::clamp(left, least, plan_.camera_delay() + plan_.allowance() + kFurthestDeadline);
}

// Parity is no frame. In the base class, it would take along the events before it and let them
// overtake the frames under way.
GstFlowReturn WzDec::chain(GstPad* pad, GstBuffer* buffer) {
  auto owned = adopt(buffer);
  if (parent()->input_segment.rate < 0)
    throw Error("a Wyner-Ziv stream cannot be played backwards");
  uint8_t first = 0;
  if (gst_buffer_extract(buffer, 0, &first, 1) == 0 || !is_parity({&first, 1}))
    return base_chain_(pad, GST_OBJECT(element()), owned.release());
  const Time now = std::chrono::steady_clock::now();
  const Duration running = running_time(parent()->input_segment, GST_BUFFER_PTS(buffer));
  return worker_.get()->put(bytes_of(buffer), {0, now, running, deadline_of(running, now)})
             ? GST_FLOW_OK
             : flow_.load();
}

GstFlowReturn WzDec::handle_frame(GstVideoCodecFrame* frame) {
  const auto owned = adopt(frame);
  const auto worker = worker_.get();
  if (held_events_.claims(*frame)) {
    const Unlocked unlocked(parent()->stream_lock);
    return worker->pass(frame->system_frame_number) ? GST_FLOW_OK : flow_.load();
  }
  const Time now = std::chrono::steady_clock::now();
  Bytes message = bytes_of(frame->input_buffer);
  field_flags_.change([&](FieldFlagTable& table) { table.read(message); });
  ++frames_received_;
  streaming_ = true;
  update_latency(*worker);
  explain_silence(worker->stats());
  const Duration running = running_time(parent()->input_segment, frame->pts);
  Arrival arrival{frame->system_frame_number, now, running, deadline_of(running, now),
                  predictors_of(frame->input_buffer)};

  const Unlocked unlocked(parent()->stream_lock);
  output_task_.start();
  return worker->put(std::move(message), std::move(arrival))
             ? downstream_flow_.exchange(GST_FLOW_OK)
             : flow_.load();
}

GstFlowReturn WzDec::drain() {
  const auto worker = worker_.get();
  const Unlocked unlocked(parent()->stream_lock);
  return !worker || worker->drain() ? downstream_flow_.exchange(GST_FLOW_OK) : flow_.load();
}

// A file is drained at the end of a stream, for which its encoder has waited. A camera does not.
bool WzDec::would_overtake(GstEvent* event) const {
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_STREAM_START:
    case GST_EVENT_SEGMENT_DONE:
      return upstream_latency_.has_value();
    case GST_EVENT_GAP:
      return true;
    default:
      return gst_video_event_parse_still_frame(event, nullptr) != FALSE;
  }
}

bool WzDec::hold(Ref<GstEvent> event) {
  if (held_events_.size() >= kMostHeldEvents) worker_.get()->drain();
  held_events_.hold(std::move(event));
  GstBuffer* placeholder = gst_buffer_new();
  GST_BUFFER_FLAG_SET(placeholder, GST_BUFFER_FLAG_DELTA_UNIT);
  return base_chain_(parent()->sinkpad, GST_OBJECT(element()), placeholder) == GST_FLOW_OK;
}

bool WzDec::sink_event(GstEvent* event) {
  const GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_FLUSH_START) interrupt(GST_FLOW_FLUSHING);
  if (type == GST_EVENT_STREAM_START) latency_stale_ = true;
  if (GST_EVENT_IS_SERIALIZED(event) && streaming_ && parent()->input_segment.rate > 0) {
    if (would_overtake(event)) return hold(adopt(event));
    // The base class would lose the events after the last frame.
    if (type == GST_EVENT_EOS) hold(nullptr);
  }
  if (type == GST_EVENT_EOS) streaming_ = false;
  return parent_class()->sink_event(parent(), event);
}

bool WzDec::src_event(GstEvent* event) {
  if (is_backward_seek(event)) {
    GST_INFO_OBJECT(element(), "refusing a seek at a negative rate");
    gst_event_unref(event);
    return false;
  }
  if (GST_EVENT_TYPE(event) == GST_EVENT_LATENCY) {
    GstClockTime latency = 0;
    gst_event_parse_latency(event, &latency);
    pipeline_latency_ = Duration(latency);
    latency_stale_ = true;
  }
  if (GST_EVENT_TYPE(event) == GST_EVENT_RECONFIGURE) downstream_flow_ = GST_FLOW_OK;
  if (const auto worker = worker_.get(); worker && GST_EVENT_TYPE(event) == GST_EVENT_QOS) {
    GstClockTimeDiff lateness = 0;
    GstClockTime timestamp = GST_CLOCK_TIME_NONE;
    gboolean enabled = FALSE;
    gst_event_parse_qos(event, nullptr, nullptr, &lateness, &timestamp);
    g_object_get(parent(), "qos", &enabled, nullptr);
    // The base class will drop these frames, so no parity is fetched for them.
    if (enabled && lateness > 0 && GST_CLOCK_TIME_IS_VALID(timestamp)) {
      worker->skip_before(Duration(timestamp) + Duration(lateness));
    }
  }
  return parent_class()->src_event(parent(), event);
}

bool WzDec::src_query(GstQuery* query) {
  if (is_stats_query(query)) answer_stats_query(query, stats());
  return parent_class()->src_query(parent(), query);
}

bool WzDec::sink_query(GstQuery* query) {
  return (!settings.get().key_frames_only && answer_link_query(query, Link::kDecoder)) ||
         parent_class()->sink_query(parent(), query);
}

}  // namespace wz::gst
