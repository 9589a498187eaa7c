#include "footage/footage.h"

#include <array>
#include <atomic>
#include <cstdlib>
#include <filesystem>

#include "footage/text.h"
#include "wz/protocol/limits.h"

namespace wz::tool {
namespace {

constexpr int kLeastFrames = kMaxGop + 1;
constexpr int kUsualFps = 30;

Picture picture_of(const GstVideoInfo& info, GstBuffer* buffer) {
  Picture picture({info.width, info.height});
  import_frame(gst::MappedFrame(info, buffer, GST_MAP_READ).for_reading(), picture);
  return picture;
}

GstVideoInfo info_of(GstSample* sample) {
  GstVideoInfo info;
  if (!gst_video_info_from_caps(&info, gst_sample_get_caps(sample)))
    throw Error("its format is not understood");
  return info;
}

// Links the first video stream of a decodebin, and notices if there is none.
struct VideoFinder {
  GstElement* target = nullptr;
  std::atomic<bool> found = false;
  std::atomic<bool> other_streams = false;

  static void pad_added(GstElement* /*decoder*/, GstPad* pad, gpointer data) {
    auto& self = *static_cast<VideoFinder*>(data);
    const auto sink = adopt(gst_element_get_static_pad(self.target, "sink"));
    (gst_pad_link(pad, sink.get()) == GST_PAD_LINK_OK ? self.found : self.other_streams) = true;
  }
};

// Keeps the JPEGs of an excerpt as they enter a decodebin's decoder.
struct JpegKeeper {
  Excerpt excerpt;
  int seen = 0;
  bool whole_pictures = true;  // A file with no container comes in chunks of any length.
  std::vector<Ref<GstBuffer>> jpegs = {};

  static void element_added(GstBin* /*decoder*/, GstElement* element, gpointer data) {
    const auto sink = adopt(gst_element_get_static_pad(element, "sink"));
    if (sink && GST_IS_VIDEO_DECODER(element))
      gst_pad_add_probe(sink.get(), GST_PAD_PROBE_TYPE_BUFFER, keep, data, nullptr);
  }
  static GstPadProbeReturn keep(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer data) {
    constexpr std::array<uint8_t, 3> kStartOfImage = {0xFF, 0xD8, 0xFF};
    auto& self = *static_cast<JpegKeeper*>(data);
    GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(info);
    self.whole_pictures &=
        gst_buffer_memcmp(buffer, 0, kStartOfImage.data(), kStartOfImage.size()) == 0;
    if (self.whole_pictures && self.seen++ >= self.excerpt.skipped_frames &&
        std::ssize(self.jpegs) < self.excerpt.most_frames) {
      self.jpegs.push_back(adopt(gst_buffer_copy_deep(buffer)));
    }
    return GST_PAD_PROBE_OK;
  }
};

void require_file(const std::string& path) {
  std::error_code error;
  const auto status = std::filesystem::status(path, error);
  if (error) throw Error(error.message());
  if (!is_regular_file(status))
    throw Error(is_directory(status) ? "it is a folder" : "it is not a file");
  if (std::filesystem::file_size(path, error) == 0) throw Error("it is empty");
}

void add_frame(GstSample* sample, Footage& footage) {
  const GstVideoInfo info = info_of(sample);
  if (footage.frames.empty()) footage.info = info;
  if (footage.size() != Size{info.width, info.height})
    throw Error(
        text("its size changes after %d frames: take fewer, or scale them", footage.count()));
  if (!size_supported(footage.size()))
    throw Error(
        text("it is %dx%d, and sizes run from 16x16 to 4096x2304", info.width, info.height));
  if ((footage.frames.size() + 1) * info.size > kMaxFootageBytes)
    throw Error(
        text("only %d of its frames fit in 4 GiB: take fewer, or scale them", footage.count()));
  // A copy, as a decoder may have only a few buffers.
  footage.frames.push_back(adopt(gst_buffer_copy_deep(gst_sample_get_buffer(sample))));
}

Footage read_frames(const std::string& path, const Excerpt& excerpt, JpegKeeper& keeper) {
  require_file(path);
  VideoFinder finder;
  // x264enc takes only even sizes.
  const std::string size =
      excerpt.size ? text("width=%d,height=%d", excerpt.size->width, excerpt.size->height)
                   : "width=[2,65536,2],height=[2,65536,2]";
  Launch launch(
      "filesrc name=file ! decodebin name=decoder  videoconvert name=convert ! "
      "videoscale method=lanczos add-borders=false ! video/x-raw,format=I420," +
      size + " ! appsink name=sink sync=false max-buffers=4");
  g_object_set(launch["file"], "location", path.c_str(), nullptr);
  finder.target = launch["convert"];
  g_signal_connect(launch["decoder"], "pad-added", G_CALLBACK(VideoFinder::pad_added), &finder);
  if (!excerpt.size)
    g_signal_connect(launch["decoder"], "element-added", G_CALLBACK(JpegKeeper::element_added),
                     &keeper);

  Footage footage{adopt(g_filename_display_basename(path.c_str())).get(), {}};
  try {
    launch.play();
    for (int seen = 0; footage.count() < excerpt.most_frames; ++seen) {
      const Ref<GstSample> sample = launch.pull();
      if (!sample) break;
      if (seen >= excerpt.skipped_frames) add_frame(sample.get(), footage);
    }
  } catch (const Error&) {
    if (finder.found || !finder.other_streams) throw;
    throw Error("it holds no video that GStreamer can decode");
  }
  return footage;
}

void feed_frames(GstElement* source, const GstVideoInfo& info, GstCaps* caps,
                 const std::vector<Ref<GstBuffer>>& frames, int frame_count) {
  g_object_set(source, "caps", caps, "max-bytes", guint64{0}, nullptr);
  const auto time_of = [&](int n) {
    return gst_util_uint64_scale(n, GST_SECOND * info.fps_d, info.fps_n);
  };
  const int last = static_cast<int>(frames.size()) - 1;
  GstFlowReturn flow = GST_FLOW_OK;
  for (int n = 0; n < frame_count; ++n) {
    GstBuffer* frame = frames[std::abs((n + last) % (2 * last) - last)].get();
    const auto buffer = adopt(gst_buffer_copy_region(frame, GST_BUFFER_COPY_MEMORY, 0, -1));
    GST_BUFFER_PTS(buffer.get()) = time_of(n);
    GST_BUFFER_DURATION(buffer.get()) = time_of(n + 1) - time_of(n);
    g_signal_emit_by_name(source, "push-buffer", buffer.get(), &flow);
  }
  g_signal_emit_by_name(source, "end-of-stream", &flow);
}

}  // namespace

Picture picture_of(GstSample* sample) {
  return picture_of(info_of(sample), gst_sample_get_buffer(sample));
}

Picture Footage::picture(int frame) const { return picture_of(info, frames[frame].get()); }

void Footage::feed(GstElement* source, int frame_count) const {
  feed_frames(source, info, adopt(gst_video_info_to_caps(&info)).get(), frames, frame_count);
}

void Footage::feed_as_recorded(GstElement* source, int frame_count) const {
  if (jpegs.empty()) return feed(source, frame_count);
  const std::string caps = text("image/jpeg,width=%d,height=%d,framerate=%d/%d", info.width,
                                info.height, info.fps_n, info.fps_d);
  feed_frames(source, info, adopt(gst_caps_from_string(caps.c_str())).get(), jpegs, frame_count);
}

Footage read_footage(const std::string& path, const Excerpt& excerpt) {
  try {
    JpegKeeper keeper{excerpt};
    Footage footage = read_frames(path, excerpt, keeper);
    if (keeper.whole_pictures && std::ssize(keeper.jpegs) >= kLeastFrames)
      footage.jpegs = std::move(keeper.jpegs);
    if (footage.count() < kLeastFrames) {
      throw Error(text("it has %d frames%s, and %d are needed", footage.count(),
                       excerpt.skipped_frames > 0 ? " after those skipped" : "", kLeastFrames));
    }
    if (footage.info.fps_n == 0) {
      footage.info.fps_n = kUsualFps;
      footage.info.fps_d = 1;
    }
    footage.info.flags = GST_VIDEO_FLAG_NONE;
    footage.info.interlace_mode = GST_VIDEO_INTERLACE_MODE_PROGRESSIVE;
    return footage;
  } catch (const Error& error) {
    throw Error("cannot use " + path + ": " + error.what());
  }
}

}  // namespace wz::tool
