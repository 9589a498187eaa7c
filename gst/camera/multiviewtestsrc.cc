#include "camera/multiviewtestsrc.h"

#include "common/pads.h"
#include "common/stream.h"
#include "common/video.h"

#define GST_CAT_DEFAULT MultiviewTestSrc::debug_category

namespace wz::gst {
namespace {

constexpr const char* kCaps =
    "video/x-raw, format=I420, width=[16, 4096], height=[16, 4096], framerate=[1/60, 1000/1], "
    "pixel-aspect-ratio=1/1, interlace-mode=progressive";

constexpr GEnumValue kViews[] = {
    choice(Viewpoint::kLeft, "left", "The left camera"),
    choice(Viewpoint::kCenter, "center", "The center camera"),
    choice(Viewpoint::kRight, "right", "The right camera"),
    {},
};

}  // namespace

void MultiviewTestSrc::class_init(GstPushSrcClass* klass,
                                  Properties<MultiviewTestSrc>& properties) {
  add_pad_template(klass, "src", GST_PAD_SRC, kCaps);
  GstBaseSrcClass* base_class = GST_BASE_SRC_CLASS(klass);
  base_class->fixate = vfunc<&MultiviewTestSrc::fixate>;
  base_class->set_caps = vfunc<&MultiviewTestSrc::set_caps>;
  base_class->decide_allocation = vfunc<&MultiviewTestSrc::decide_allocation>;
  base_class->is_seekable = vfunc<&MultiviewTestSrc::is_seekable>;
  base_class->do_seek = vfunc<&MultiviewTestSrc::do_seek>;
  base_class->get_times = vfunc<&MultiviewTestSrc::get_times>;
  base_class->query = vfunc<&MultiviewTestSrc::query>;
  klass->fill = vfunc<&MultiviewTestSrc::fill>;
  properties.add({"view", "View", "Which of the three cameras this is"}, &Settings::view,
                 enum_type("GstMultiviewTestSrcView", kViews), Mutable::kInReady);
  properties.add({"is-live", "Is live",
                  "Run in real time, with the scene on the wall clock, so that separate processes "
                  "film the same moments"},
                 &Settings::is_live, Mutable::kInReady);
}

MultiviewTestSrc::MultiviewTestSrc(GstPushSrc* source) : Element(source) {
  gst_base_src_set_format(base(), GST_FORMAT_TIME);
}

void MultiviewTestSrc::settings_changed() { gst_base_src_set_live(base(), settings.get().is_live); }

GstCaps* MultiviewTestSrc::fixate(GstCaps* caps) {
  caps = gst_caps_make_writable(caps);
  GstStructure* fields = gst_caps_get_structure(caps, 0);
  gst_structure_fixate_field_nearest_int(fields, "width", 640);
  gst_structure_fixate_field_nearest_int(fields, "height", 360);
  gst_structure_fixate_field_nearest_fraction(fields, "framerate", 30, 1);
  return GST_BASE_SRC_CLASS(parent_class())->fixate(base(), caps);
}

bool MultiviewTestSrc::set_caps(GstCaps* caps) {
  GstVideoInfo info;
  if (!gst_video_info_from_caps(&info, caps)) return false;
  if (frame_ > 0) origin_ += frames_to_time(std::exchange(frame_, 0));
  info_.set(info);
  scene_.emplace(Size{info.width, info.height}, settings.get().view);
  picture_ = Picture({info.width, info.height});
  return true;
}

bool MultiviewTestSrc::decide_allocation(GstQuery* query) {
  const auto frame_size = static_cast<guint>(info_.get().size);
  if (gst_query_get_n_allocation_pools(query) == 0) {
    gst_query_add_allocation_pool(query, adopt(gst_video_buffer_pool_new()).get(), frame_size, 0,
                                  0);
  } else {
    GstBufferPool* offered = nullptr;
    guint size = 0;
    guint least = 0;
    guint most = 0;
    gst_query_parse_nth_allocation_pool(query, 0, &offered, &size, &least, &most);
    gst_query_set_nth_allocation_pool(query, 0, adopt(offered).get(), std::max(size, frame_size),
                                      least, most);
  }
  return GST_BASE_SRC_CLASS(parent_class())->decide_allocation(base(), query);
}

bool MultiviewTestSrc::is_seekable() { return !gst_base_src_is_live(base()); }

bool MultiviewTestSrc::do_seek(GstSegment* segment) {
  if (segment->rate < 0) return false;
  segment->time = segment->start;
  origin_ = Duration(segment->position);
  frame_ = 0;
  scene_offset_.reset();
  return true;
}

void MultiviewTestSrc::get_times(GstBuffer* buffer, GstClockTime* start, GstClockTime* end) {
  const bool live = gst_base_src_is_live(base());
  *start = live ? GST_BUFFER_PTS(buffer) : GST_CLOCK_TIME_NONE;
  *end = live ? *start + GST_BUFFER_DURATION(buffer) : GST_CLOCK_TIME_NONE;
}

bool MultiviewTestSrc::query(GstQuery* query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY)
    return GST_BASE_SRC_CLASS(parent_class())->query(base(), query);
  // A frame is drawn ahead of its time and leaves on the dot.
  gst_query_set_latency(query, gst_base_src_is_live(base()), 0, GST_CLOCK_TIME_NONE);
  return true;
}

Duration MultiviewTestSrc::frames_to_time(int64_t frames) const {
  const GstVideoInfo info = info_.get();
  return Duration(gst_util_uint64_scale(frames, GST_SECOND * info.fps_d, info.fps_n));
}

// Starts on the next whole frame of the wall clock, as genlocked cameras would.
void MultiviewTestSrc::join_wall_clock() {
  const GstVideoInfo info = info_.get();
  const Duration wall = std::chrono::system_clock::now().time_since_epoch();
  const Duration running = running_time_now(element()).value_or(Duration());
  const auto frames = gst_util_uint64_scale_ceil(wall.count(), info.fps_n, GST_SECOND * info.fps_d);
  origin_ = running + frames_to_time(static_cast<int64_t>(frames)) - wall;
  scene_offset_ = wall - running;
  GST_INFO_OBJECT(element(), "first frame at %" GST_TIME_FORMAT, GST_TIME_ARGS(origin_.count()));
}

GstFlowReturn MultiviewTestSrc::fill(GstBuffer* buffer) {
  if (!scene_) return GST_FLOW_NOT_NEGOTIATED;
  if (!scene_offset_ && gst_base_src_is_live(base())) join_wall_clock();
  const Duration time = origin_ + frames_to_time(frame_++);
  scene_->render(time + scene_offset_.value_or(Duration()), picture_);
  export_frame(picture_, MappedFrame(info_.get(), buffer, GST_MAP_WRITE).for_writing());
  GST_BUFFER_PTS(buffer) = time.count();
  // The base class moves a live source's timestamps by the time that its first frame took.
  if (scene_offset_)
    set_capture_time(buffer,
                     WallTime(std::chrono::floor<WallTime::duration>(time + *scene_offset_)));
  GST_BUFFER_DTS(buffer) = GST_CLOCK_TIME_NONE;
  GST_BUFFER_DURATION(buffer) = (origin_ + frames_to_time(frame_) - time).count();
  return GST_FLOW_OK;
}

}  // namespace wz::gst
