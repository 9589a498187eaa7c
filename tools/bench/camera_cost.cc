#include "bench/camera_cost.h"

#include <gio/gio.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <csignal>
#include <ctime>

#include "footage/text.h"
#include "wz/protocol/limits.h"

namespace wz::bench {
namespace {

using namespace tool;

int free_port() {
  const auto socket = adopt(
      g_socket_new(G_SOCKET_FAMILY_IPV4, G_SOCKET_TYPE_DATAGRAM, G_SOCKET_PROTOCOL_UDP, nullptr));
  const auto any = adopt(g_inet_socket_address_new_from_string("127.0.0.1", 0));
  if (!socket || !g_socket_bind(socket.get(), any.get(), FALSE, nullptr))
    throw Error("cannot open a UDP port on loopback: skip the CPU test with --seconds 0");
  return g_inet_socket_address_get_port(
      G_INET_SOCKET_ADDRESS(adopt(g_socket_get_local_address(socket.get(), nullptr)).get()));
}

// Starting up is left out: x264 builds its tables, and a first frame is an IDR.
constexpr int kWarmUpFrames = 28;

double cpu_seconds(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) / 1e9;
}

// A gst-launch-1.0 that does not outlive this process.
class Receiver {
 public:
  explicit Receiver(const std::string& line) {
    gchar** words = g_strsplit(("gst-launch-1.0 -q " + line).c_str(), " ", -1);
    GError* error = nullptr;
    g_spawn_async(
        nullptr, words, nullptr,
        static_cast<GSpawnFlags>(G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD |
                                 G_SPAWN_STDOUT_TO_DEV_NULL),
        [](gpointer) { prctl(PR_SET_PDEATHSIG, SIGKILL); }, nullptr, &process_, &error);
    g_strfreev(words);
    if (error != nullptr) throw Error(adopt(error)->message);
  }
  ~Receiver() {
    kill(process_, SIGKILL);
    waitpid(process_, nullptr, 0);
  }
  Receiver(const Receiver&) = delete;
  Receiver& operator=(const Receiver&) = delete;

  [[nodiscard]] clockid_t cpu_clock() const {
    clockid_t clock = 0;
    if (clock_getcpuclockid(process_, &clock) != 0) throw Error("cannot time the decoder");
    return clock;
  }

 private:
  GPid process_ = 0;
};

// Each frame is copied first, so that it is as fresh in the cache as one just read or converted.
GstPadProbeReturn copy_frame(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer /*data*/) {
  info->data = gst_buffer_copy_deep(adopt(GST_PAD_PROBE_INFO_BUFFER(info)).get());
  return GST_PAD_PROBE_OK;
}

// The CPU seconds of both ends while whole groups of frames pass a pad.
struct Stopwatch {
  int timed_frames;
  clockid_t decoder_clock;
  int passed = 0;
  LiveCost used = {};

  static GstPadProbeReturn on_frame(GstPad* /*pad*/, GstPadProbeInfo* /*info*/, gpointer data) {
    auto& self = *static_cast<Stopwatch*>(data);
    const int frame = self.passed++ - kWarmUpFrames;
    if (frame == 0 || frame == self.timed_frames) {
      self.used = {cpu_seconds(CLOCK_PROCESS_CPUTIME_ID) - self.used.camera,
                   cpu_seconds(self.decoder_clock) - self.used.decoder};
    }
    return GST_PAD_PROBE_OK;
  }
};

LiveCost play_in_real_time(const Footage& footage, const std::string& chain, int seconds,
                           clockid_t decoder_clock) {
  const int groups = std::max(1, static_cast<int>(seconds * footage.fps()) / kMaxGop);
  Stopwatch stopwatch{groups * kMaxGop, decoder_clock};
  Launch launch("appsrc format=time name=camera ! clocksync name=sensor ! " + chain);
  const auto probe = [&](const char* element, GstPadProbeCallback callback) {
    gst_pad_add_probe(adopt(gst_element_get_static_pad(launch[element], "src")).get(),
                      GST_PAD_PROBE_TYPE_BUFFER, callback, &stopwatch, nullptr);
  };
  probe("camera", copy_frame);
  probe("sensor", Stopwatch::on_frame);
  launch.play();
  footage.feed_as_recorded(launch["camera"], kWarmUpFrames + stopwatch.timed_frames + 1);
  launch.wait_for_end();
  // A camera that is asked for no parity would seem cheaper than it is.
  if (launch["wzenc"] != nullptr && launch.stat("wzenc", "feedback-messages") == 0)
    throw Error("the decoder of the CPU test never answered: skip that test with --seconds 0");
  const double timed = stopwatch.timed_frames / footage.fps();
  return {stopwatch.used.camera / timed, stopwatch.used.decoder / timed};
}

}  // namespace

double measure_idle(const Footage& footage, int seconds) {
  return play_in_real_time(footage, "fakesink sync=false async=false", seconds,
                           CLOCK_PROCESS_CPUTIME_ID)
      .camera;
}

LiveCost measure_live(const Footage& footage, const Codec& codec, int seconds) {
  constexpr gulong kReceiverStart = G_USEC_PER_SEC;
  const int port = free_port();
  const bool ours = codec.kind == Codec::Kind::kWz;
  const Receiver receiver(ours ? text("wzrtpsrc port=%d ! wzdec ! fakesink sync=true", port)
                               : text("udpsrc address=127.0.0.1 port=%d ! fakesink", port));
  g_usleep(kReceiverStart);
  const char* sender = ours ? " name=wzenc ! wzrtpsink"
                            : " ! rtph264pay mtu=1200 config-interval=-1 ! udpsink host=127.0.0.1 "
                              "sync=false async=false";
  // x264 is timed with the decoding that it needs, as wzenc is with its own. It takes even sizes
  // only.
  const std::string to_raw = ours || footage.jpegs.empty()
                                 ? ""
                                 : text(
                                       "jpegdec ! videoconvert ! videoscale ! "
                                       "video/x-raw,format=I420,width=%d,height=%d ! ",
                                       footage.size().width, footage.size().height);
  return play_in_real_time(footage,
                           to_raw + codec.encoder_at(kUsualQp) + sender + text(" port=%d", port),
                           seconds, receiver.cpu_clock());
}

}  // namespace wz::bench
