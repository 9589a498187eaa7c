#include "camera/wzenc/wzenc.h"

#include "common/video.h"

#define GST_CAT_DEFAULT WzEnc::debug_category

namespace wz::gst {
namespace {

constexpr const char* kInputCaps =
    GST_VIDEO_CAPS_MAKE("{ I420, NV12, YUY2, UYVY, Y42B, GRAY8 }") "; image/jpeg";

GstFlowReturn first_failure(GstFlowReturn first, GstFlowReturn second) {
  return first != GST_FLOW_OK ? first : second;
}

}  // namespace

void WzEnc::class_init(GstVideoEncoderClass* klass, Properties<WzEnc>& properties) {
  add_pad_template(klass, "sink", GST_PAD_SINK, kInputCaps);
  add_pad_template(klass, "src", GST_PAD_SRC, kWzCaps);
  GST_ELEMENT_CLASS(klass)->change_state = vfunc<&WzEnc::change_state>;
  klass->stop = vfunc<&WzEnc::stop>;
  klass->flush = vfunc<&WzEnc::flush>;
  klass->set_format = vfunc<&WzEnc::set_format>;
  klass->propose_allocation = vfunc<&WzEnc::propose_allocation>;
  klass->handle_frame = vfunc<&WzEnc::handle_frame>;
  klass->finish = vfunc<&WzEnc::finish>;
  klass->sink_event = vfunc<&WzEnc::sink_event>;
  klass->src_event = vfunc<&WzEnc::src_event>;
  klass->src_query = vfunc<&WzEnc::src_query>;
  add_properties(properties);
}

WzEnc::WzEnc(GstVideoEncoder* encoder)
    : Element(encoder),
      server_(encoder->srcpad),
      burst_(encoder->srcpad),
      next_epoch_(static_cast<uint16_t>(g_random_int())) {
  // Otherwise caps that state no size would be refused, and those of JPEG need not.
  GST_PAD_SET_ACCEPT_INTERSECT(encoder->sinkpad);
}

GstStructure* WzEnc::stats() const { return counters_.get().to_stats(server_.counters()); }

GstStateChangeReturn WzEnc::change_state(GstStateChange transition) {
  // Deactivating the pads waits for the threads that stream on them.
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) server_.interrupt();
  if (transition == GST_STATE_CHANGE_PAUSED_TO_PLAYING) resumed_ = true;
  return parent_change_state(transition);
}

bool WzEnc::stop() {
  input_.reset();
  event_order_ = {};
  return flush();
}

bool WzEnc::flush() {
  server_.interrupt();
  server_.stop();
  stream_.reset();
  return true;
}

bool WzEnc::set_format(GstVideoCodecState* state) {
  // The caps of JPEG need not state a size.
  if (const Size size{state->info.width, state->info.height}; size.width > 0 && size.height > 0)
    require_supported(size);
  close_group();
  input_.reset(gst_video_codec_state_ref(state));
  if (stream_) stream_->format.reset();
  // The pipeline asks for the latency before the first frame.
  report_latency(format_of(state->info, settings.get().gop));
  return true;
}

bool WzEnc::propose_allocation(GstQuery* query) {
  GstCaps* caps = nullptr;
  gst_query_parse_allocation(query, &caps, nullptr);
  // The base class would propose a pool of raw frames.
  if (caps != nullptr && gst_structure_has_name(gst_caps_get_structure(caps, 0), "image/jpeg"))
    return true;
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
  return parent_class()->propose_allocation(parent(), query);
}

GstFlowReturn WzEnc::configure(Stream& stream, const GstVideoInfo& info,
                               const StreamFormat& format) {
  const GstFlowReturn flow = close_group();
  stream.encoder.set_format(format);
  stream.format = format;
  find_neighbours(stream);
  GST_INFO_OBJECT(element(), "%dx%d, GOP %d, %s source, link %d", format.size.width,
                  format.size.height, format.gop, stream.timing.is_live() ? "live" : "file",
                  static_cast<int>(stream.link));
  GstVideoCodecState reference = *input_;
  reference.info = info;
  adopt(gst_video_encoder_set_output_state(parent(), caps_of(format).release(), &reference));
  report_latency(format);
  for (Ref<GstVideoCodecFrame>& frame : std::exchange(stream.dropped_early, {}))
    gst_video_encoder_finish_frame(parent(), frame.release());
  return flow;
}

void WzEnc::report_latency(const StreamFormat& format) {
  const auto delay = group_delay(format.gop, format.frame_rate).count();
  gst_video_encoder_set_latency(parent(), delay, delay);
}

void WzEnc::find_neighbours(Stream& stream) {
  neighbours_changed_ = false;
  const bool live = live_latency(parent()->sinkpad).has_value();
  const LinkAnswer downstream = query_link(parent()->srcpad);
  stream.link = downstream.link;
  stream.encoder.set_link(downstream.state);
  stream.timing.set_neighbours(live, stream.link);
  server_.start(stream.encoder, stream.link, live);
}

// A live source is never held up: its oldest parity is given up instead. A file waits for a decoder
// in the same pipeline. On a network it plays in real time, as the decoder there has deadlines.
bool WzEnc::wait_for_turn(Stream& stream, Duration running, Fraction frame_rate) {
  if (stream.timing.is_live()) return true;
  const Unlocked unlocked(parent()->stream_lock);
  if (!stream.timing.is_paced()) return server_.wait_for_decoder(stream.encoder.window());
  return server_.sleep_until(stream.timing.due(running, frame_rate, resumed_.exchange(false)));
}

bool WzEnc::takes_jpeg() const {
  return GST_VIDEO_INFO_FORMAT(&input_->info) == GST_VIDEO_FORMAT_ENCODED;
}

bool WzEnc::open_jpeg(Stream& stream, GstBuffer* buffer) {
  if (!stream.jpeg) stream.jpeg = std::make_unique<JpegInput>();
  if (stream.jpeg->open(element(), buffer)) return true;
  GST_INFO_OBJECT(element(), "dropped a JPEG: %s", stream.jpeg->source().fault().c_str());
  counters_.change([](EncoderCounters& counters) { ++counters.damaged_frames; });
  return false;
}

GstFlowReturn WzEnc::drop(Stream& stream, Ref<GstVideoCodecFrame> frame) {
  counters_.change([](EncoderCounters& counters) { ++counters.dropped_frames; });
  if (adopt(gst_video_encoder_get_output_state(parent())))
    return gst_video_encoder_finish_frame(parent(), frame.release());
  // The camera gets its buffer back at once.
  gst_buffer_unref(std::exchange(frame->input_buffer, gst_buffer_new()));
  stream.dropped_early.push_back(std::move(frame));
  return GST_FLOW_OK;
}

EncodedFrames WzEnc::encode(Stream& stream, GstBuffer* buffer, CaptureTime captured,
                            const Settings& current, KeyWish wish) {
  if (!takes_jpeg()) {
    return stream.encoder.encode(MappedFrame(input_->info, buffer, GST_MAP_READ).for_reading(),
                                 captured, current, wish);
  }
  JpegSource& source = stream.jpeg->source();
  EncodedFrames frames = stream.encoder.encode(source, captured, current, wish);
  if (!source.fault().empty())
    counters_.change([](EncoderCounters& counters) { ++counters.damaged_frames; });
  return frames;
}

GstFlowReturn WzEnc::handle_frame(GstVideoCodecFrame* frame) {
  auto owned = adopt(frame);
  Stream& stream = stream_ ? *stream_ : stream_.emplace(next_epoch_++);
  const bool forced =
      std::exchange(stream.owes_idr, false) || GST_VIDEO_CODEC_FRAME_IS_FORCE_KEYFRAME(frame);
  if (!forced && gst_video_encoder_get_max_encode_time(parent(), frame) < 0)
    return drop(stream, std::move(owned));
  if (takes_jpeg() && !open_jpeg(stream, frame->input_buffer)) {
    stream.owes_idr = forced;
    return drop(stream, std::move(owned));
  }
  const GstVideoInfo info = takes_jpeg() ? stream.jpeg->describe(input_->info) : input_->info;
  const Settings current = settings.get();
  const StreamFormat format = format_of(info, current.gop);
  const GstFlowReturn earlier =
      format != stream.format ? configure(stream, info, format) : GST_FLOW_OK;
  if (neighbours_changed_) find_neighbours(stream);
  const Duration running = running_time(parent()->input_segment, frame->pts);
  if (!wait_for_turn(stream, running, format.frame_rate)) return GST_FLOW_FLUSHING;

  const std::optional<WallTime> captured =
      stream.timing.when_captured(element(), frame->input_buffer, running);
  const Duration oldest =
      running_time(parent()->input_segment, stream.held.oldest_pts().value_or(frame->pts));
  const bool ends_group =
      std::exchange(stream.after_break, false) ||
      is_key_turn(captured ? captured->time_since_epoch() : running, current.key_phase, format) ||
      stream.timing.would_overstay(oldest, running, format);
  const KeyWish wish = forced ? KeyWish::kIdr : ends_group ? KeyWish::kKey : KeyWish::kNone;
  EncodedFrames frames = encode(
      stream, frame->input_buffer,
      {GST_CLOCK_TIME_IS_VALID(frame->pts) ? std::optional(running) : std::nullopt, captured},
      current, wish);
  stream.timing.note_frame(running);
  stream.held.add(std::move(owned));
  const GstFlowReturn flow = first_failure(earlier, send(stream, std::move(frames)));
  post_report(element(), stream.reporter.count_frame(
                             running, std::chrono::milliseconds(current.stats_interval_ms),
                             [this] { return adopt(stats()); }));
  return flow;
}

GstFlowReturn WzEnc::send(Stream& stream, EncodedFrames frames) {
  if (frames.empty()) return GST_FLOW_OK;
  if (!takes_jpeg() && GST_VIDEO_INFO_IS_INTERLACED(&input_->info))
    stream.held.describe_fields(frames);
  const GstFlowReturn flow = burst_.run([&] {
    GstFlowReturn so_far = GST_FLOW_OK;
    for (const EncodedFrame& encoded : frames)
      so_far = first_failure(so_far, finish_frame(stream, encoded));
    return so_far;
  });
  if (flow != GST_FLOW_OK) server_.forget_decoder();
  // An element such as decodebin finds its decoder only when it has seen the stream.
  if (stream.link != Link::kDecoder) {
    const LinkAnswer downstream = query_link(parent()->srcpad);
    stream.encoder.set_link(downstream.state);
    if (downstream.link != stream.link) neighbours_changed_ = true;
  }
  return flow;
}

GstFlowReturn WzEnc::finish_frame(Stream& stream, const EncodedFrame& encoded) {
  GST_LOG_OBJECT(element(), "frame %" G_GINT64_FORMAT ": %s, %zu bytes, %d active blocks",
                 encoded.number, encoded.kind == FrameKind::kWynerZiv ? "Wyner-Ziv" : "key",
                 encoded.message.size(), encoded.active_blocks);
  counters_.change([&](EncoderCounters& counters) { counters.count(encoded); });
  GstVideoCodecFrame* frame = stream.held.take(encoded.number).release();
  frame->output_buffer = new_buffer(encoded.message);
  if (encoded.motion && stream.format && settings.get().stats_interval_ms > 0) {
    post_report(element(), stream.motion.note(*encoded.motion, stream.format->size,
                                              running_time(parent()->input_segment, frame->pts)));
  }
  if (encoded.kind == FrameKind::kIdr) GST_VIDEO_CODEC_FRAME_SET_SYNC_POINT(frame);
  return gst_video_encoder_finish_frame(parent(), frame);
}

GstFlowReturn WzEnc::close_group() {
  return stream_ ? send(*stream_, stream_->encoder.drain(settings.get())) : GST_FLOW_OK;
}

// No parity can follow the end of a stream, so the end waits until none is wanted.
GstFlowReturn WzEnc::finish() {
  if (stream_ && stream_->jpeg) stream_->jpeg->require_a_picture();
  if (const GstFlowReturn flow = close_group(); flow != GST_FLOW_OK) return flow;
  const Unlocked unlocked(parent()->stream_lock);
  return server_.wait_for_decoder(0) ? GST_FLOW_OK : GST_FLOW_FLUSHING;
}

bool WzEnc::sink_event(GstEvent* event) {
  const GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_FLUSH_START) server_.interrupt();
  if (event_order_.must_keep_its_place(event) && stream_) {
    const StreamLock locked(parent()->stream_lock);
    // A file's decoder drains at the end of a stream. One with deadlines goes on taking parity.
    const bool ends_stream = type == GST_EVENT_STREAM_START || type == GST_EVENT_SEGMENT_DONE;
    const bool has_deadlines = stream_->timing.is_live() || stream_->timing.is_paced();
    ends_stream && !has_deadlines ? finish() : close_group();
    // Nothing could be interpolated across a cut or a hole.
    stream_->after_break |= ends_stream || type == GST_EVENT_SEGMENT || type == GST_EVENT_GAP;
    if (ends_stream) neighbours_changed_ = true;
  }
  return parent_class()->sink_event(parent(), event);
}

bool WzEnc::src_query(GstQuery* query) {
  // What lies further upstream is another stream's.
  if (is_stats_query(query)) return true;
  if (parent_class()->src_query(parent(), query)) return true;
  // v4l2src fails the latency query if its camera states no frame rate. Sinks would then expect
  // every frame at once.
  if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY || !gst_pad_has_current_caps(parent()->sinkpad))
    return false;
  GstClockTime own = 0;
  gst_video_encoder_get_latency(parent(), &own, nullptr);
  gst_query_set_latency(query, TRUE, own + frame_interval({}).count(), GST_CLOCK_TIME_NONE);
  return true;
}

bool WzEnc::src_event(GstEvent* event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_RECONFIGURE) neighbours_changed_ = true;
  std::optional<Bytes> feedback = parse_feedback_event(event);
  if (!feedback) return parent_class()->src_event(parent(), event);
  is_answered_at_once(adopt(event).get()) ? server_.answer(*feedback)
                                          : server_.post(std::move(*feedback));
  return true;
}

}  // namespace wz::gst
