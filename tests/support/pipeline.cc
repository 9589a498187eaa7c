#include "support/pipeline.h"

#include <gtest/gtest.h>

#include "common/stream.h"
#include "common/video.h"
#include "support/pictures.h"

namespace wz::test {
namespace {

// Only a hang takes this long.
constexpr GstClockTime kPatience = 120 * GST_SECOND;

class Environment : public testing::Environment {
  void SetUp() override {
    gst_init(nullptr, nullptr);
    g_log_set_always_fatal(static_cast<GLogLevelFlags>(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING));
  }
};
[[maybe_unused]] const testing::Environment* const environment =
    testing::AddGlobalTestEnvironment(new Environment);

Frame frame_of(const GstCaps* caps, GstBuffer* buffer) {
  GstVideoInfo info;
  gst_video_info_from_caps(&info, caps);
  Frame frame{Picture({info.width, info.height}),
              info,
              GST_BUFFER_PTS(buffer),
              GST_BUFFER_DURATION(buffer),
              GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_CORRUPTED),
              gst::capture_time(buffer)};
  import_frame(gst::MappedFrame(info, buffer, GST_MAP_READ).for_reading(), frame.picture);
  return frame;
}

}  // namespace

double worst_psnr(const std::vector<Frame>& source, const std::vector<Frame>& decoded) {
  EXPECT_FALSE(source.empty());
  EXPECT_EQ(decoded.size(), source.size());
  double worst = 99;
  for (size_t i = 0; i < std::min(source.size(), decoded.size()); ++i) {
    EXPECT_EQ(decoded[i].pts, source[i].pts) << "frame " << i;
    if (decoded[i].size() != source[i].size()) return 0;
    worst = std::min(worst, psnr(source[i].picture, decoded[i].picture, source[i].size()));
  }
  return worst;
}

uint64_t stat_of(GstElement* element, const char* field) {
  GstStructure* stats = nullptr;
  g_object_get(element, "stats", &stats, nullptr);
  guint64 value = 0;
  EXPECT_TRUE(gst_structure_get_uint64(adopt(stats).get(), field, &value)) << field;
  return value;
}

Pipeline::Pipeline(const std::string& description) {
  GError* error = nullptr;
  pipeline_.reset(
      gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error));
  if (error != nullptr) throw Error(adopt(error)->message);
  gst_object_ref_sink(pipeline_.get());
  // As any application must.
  gst_bus_set_sync_handler(
      adopt(gst_element_get_bus(get())).get(),
      [](GstBus*, GstMessage* message, gpointer pipeline) {
        const auto recalculate = [](GstElement* bin, gpointer) {
          gst_bin_recalculate_latency(GST_BIN(bin));
        };
        if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_LATENCY)
          gst_element_call_async(GST_ELEMENT(pipeline), recalculate, nullptr, nullptr);
        return GST_BUS_PASS;
      },
      get(), nullptr);
  for (const char* name : {"in", "out"}) {
    if ((*this)[name] != nullptr) record(name);
  }
}

Pipeline::~Pipeline() { gst_element_set_state(get(), GST_STATE_NULL); }

// The pipeline keeps its own reference.
GstElement* Pipeline::operator[](const char* name) const {
  GstElement* element = gst_bin_get_by_name(GST_BIN(get()), name);
  if (element != nullptr) gst_object_unref(element);
  return element;
}

void Pipeline::probe(const char* name, GstPadProbeType type,
                     std::function<GstPadProbeReturn(GstPadProbeInfo*)> probe) {
  using Probe = decltype(probe);
  gst_pad_add_probe(
      adopt(gst_element_get_static_pad((*this)[name], "src")).get(), type,
      [](GstPad*, GstPadProbeInfo* info, gpointer data) {
        return (*static_cast<Probe*>(data))(info);
      },
      new Probe(std::move(probe)), [](gpointer data) { delete static_cast<Probe*>(data); });
}

void Pipeline::record(const char* name) {
  const auto source = adopt(gst_element_get_static_pad((*this)[name], "src"));
  const auto type =
      static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_FLUSH);
  probe(name, type, [this, name, pad = source.get()](GstPadProbeInfo* info) {
    const std::lock_guard lock(mutex_);
    if ((info->type & GST_PAD_PROBE_TYPE_BUFFER) != 0) {
      // A pad that is being stopped may have lost its caps already.
      if (const auto caps = adopt(gst_pad_get_current_caps(pad)))
        frames_[name].push_back(frame_of(caps.get(), GST_PAD_PROBE_INFO_BUFFER(info)));
    } else if (GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(info)) == GST_EVENT_FLUSH_STOP) {
      frames_[name].clear();
    }
    return GST_PAD_PROBE_OK;
  });
}

bool Pipeline::set_state(GstState state) {
  const GstStateChangeReturn result = gst_element_set_state(get(), state);
  if (result == GST_STATE_CHANGE_FAILURE) return false;
  return state == GST_STATE_PLAYING ||
         gst_element_get_state(get(), nullptr, nullptr, kPatience) != GST_STATE_CHANGE_ASYNC;
}

std::string Pipeline::run() {
  gst_element_set_state(get(), GST_STATE_PLAYING);
  const auto message = adopt(
      gst_bus_timed_pop_filtered(adopt(gst_element_get_bus(get())).get(), kPatience,
                                 static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR)));
  if (!message) return "the pipeline hangs";
  if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_EOS) return "";
  GError* error = nullptr;
  gst_message_parse_error(message.get(), &error, nullptr);
  return adopt(error)->message;
}

std::string Pipeline::next_warning() {
  const auto message = adopt(gst_bus_timed_pop_filtered(adopt(gst_element_get_bus(get())).get(),
                                                        kPatience / 2, GST_MESSAGE_WARNING));
  if (!message) return {};
  GError* warning = nullptr;
  gst_message_parse_warning(message.get(), &warning, nullptr);
  return adopt(warning)->message;
}

bool Pipeline::wait_until(const std::function<bool()>& condition) {
  const GstClockTime began = gst_util_get_timestamp();
  while (!condition()) {
    if (gst_util_get_timestamp() - began > kPatience / 2) return false;
    g_usleep(5000);
  }
  return true;
}

std::vector<Frame> Pipeline::frames(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  return frames_.contains(name) ? frames_.at(name) : std::vector<Frame>();
}

size_t Pipeline::frame_count(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  return frames_.contains(name) ? frames_.at(name).size() : 0;
}

std::string raw_caps(Size size, const char* format) {
  return std::string("video/x-raw,framerate=30/1,format=") + format +
         ",width=" + std::to_string(size.width) + ",height=" + std::to_string(size.height);
}

GstBuffer* raw_buffer(const Picture& picture, Size size, int number) {
  GstVideoInfo info;
  gst_video_info_set_format(&info, GST_VIDEO_FORMAT_I420, size.width, size.height);
  GstBuffer* buffer = gst_buffer_new_allocate(nullptr, info.size, nullptr);
  export_frame(picture, gst::MappedFrame(info, buffer, GST_MAP_WRITE).for_writing());
  GST_BUFFER_PTS(buffer) = (number * kFrameInterval).count();
  GST_BUFFER_DURATION(buffer) = kFrameInterval.count();
  return buffer;
}

}  // namespace wz::test
