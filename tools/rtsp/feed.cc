#include "rtsp/feed.h"

#include <atomic>

namespace wz::server {
namespace {

// Key frames bring their own parameter sets. The payloader would put them between an IDR's slices.
constexpr const char* kPayloader =
    "( appsrc name=input is-live=true format=time max-bytes=0 min-latency=0 max-latency=-1 "
    "caps=video/x-h264,stream-format=byte-stream,alignment=au "
    "! rtph264pay name=pay0 config-interval=0 )";
// A client that is further behind skips to a key frame.
constexpr guint64 kMostQueuedFrames = 90;

std::atomic<int> feeds = 0;

// Its appsrc owns it.
class Feed {
 public:
  Feed(View& view, GstAppSrc* input) : view_(view), input_(input) { ++feeds; }
  ~Feed() { --feeds; }
  Feed(const Feed&) = delete;
  Feed& operator=(const Feed&) = delete;

  // A live appsrc first asks for data once it plays, and only then has a base time.
  void start() {
    const std::lock_guard lock(mutex_);
    if (subscription_ || stopped_) return;
    subscription_ = view_.subscribe(std::bind_front(&Feed::send, this), View::Takes::kDecodedOnly);
  }

  void stop() {
    const std::lock_guard lock(mutex_);
    stopped_ = true;
    subscription_.reset();
  }

 private:
  bool send(const CodedFrame& frame) {
    if (gst_app_src_get_current_level_buffers(input_) >= kMostQueuedFrames) return false;
    const Time base{Duration(gst_element_get_base_time(GST_ELEMENT(input_)))};
    // The first picture may be a little older than the client's pipeline.
    if (!head_start_) head_start_ = std::max(base - frame.time, Duration::zero());
    const Blob stream = frame.byte_stream();
    GstBuffer* buffer = gst_buffer_new_memdup(stream.data(), stream.size());
    GST_BUFFER_PTS(buffer) = std::max(frame.time - base + *head_start_, Duration::zero()).count();
    if (!frame.key) GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
    return gst_app_src_push_buffer(input_, buffer) == GST_FLOW_OK;
  }

  View& view_;
  GstAppSrc* input_;
  std::optional<Duration> head_start_;
  std::mutex mutex_;
  bool stopped_ = false;
  View::Subscription subscription_;
};

void stop_feed(GstRTSPMedia* /*media*/, gpointer feed) { static_cast<Feed*>(feed)->stop(); }

void connect_feed(GstRTSPMediaFactory* /*factory*/, GstRTSPMedia* media, gpointer view) {
  const auto bin = adopt(gst_rtsp_media_get_element(media));
  const auto input = adopt(gst_bin_get_by_name(GST_BIN(bin.get()), "input"));
  auto* feed = new Feed(*static_cast<View*>(view), GST_APP_SRC(input.get()));
  GstAppSrcCallbacks callbacks{};
  callbacks.need_data = [](GstAppSrc*, guint, gpointer self) { static_cast<Feed*>(self)->start(); };
  gst_app_src_set_callbacks(GST_APP_SRC(input.get()), &callbacks, feed,
                            [](gpointer self) { delete static_cast<Feed*>(self); });
  g_signal_connect(media, "unprepared", G_CALLBACK(stop_feed), feed);
}

}  // namespace

Ref<GstRTSPMediaFactory> new_feed_factory(View& view) {
  auto factory = adopt(gst_rtsp_media_factory_new());
  gst_rtsp_media_factory_set_launch(factory.get(), kPayloader);
  // UDP would open ports on every address, whichever one the server listens on.
  gst_rtsp_media_factory_set_protocols(factory.get(), GST_RTSP_LOWER_TRANS_TCP);
  g_signal_connect(factory.get(), "media-configure", G_CALLBACK(connect_feed), &view);
  return factory;
}

int running_feeds() { return feeds; }

}  // namespace wz::server
