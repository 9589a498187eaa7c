// wz-bench: tells whether this codec suits a camera, from that camera's own footage.
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <filesystem>

#include "bench/camera_cost.h"
#include "bench/csv.h"
#include "bench/html.h"
#include "bench/options.h"
#include "bench/scene.h"
#include "bench/verdict.h"
#include "footage/text.h"

namespace wz::bench {
namespace {

namespace fs = std::filesystem;
using gst::adopt;

class Progress {
 public:
  explicit Progress(size_t steps) : steps_(steps) {}
  ~Progress() { std::fputs(on_terminal_ ? kClearLine : "", stderr); }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void begin(const std::string& step) {
    std::fprintf(stderr, "%s[%zu/%zu] %s%s", on_terminal_ ? kClearLine : "", ++begun_, steps_,
                 step.c_str(), on_terminal_ ? "" : "\n");
  }

 private:
  static constexpr const char* kClearLine = "\r\033[K";

  bool on_terminal_ = isatty(STDERR_FILENO) != 0;
  size_t steps_;
  size_t begun_ = 0;
};

// In a build folder, the plugins beside this program are the ones to measure.
void start_gstreamer() {
  std::error_code error;
  const fs::path plugins = fs::read_symlink("/proc/self/exe", error).parent_path() / "../gst";
  if (fs::exists(plugins / "libgstwzcamera.so", error))
    g_setenv("GST_PLUGIN_PATH", plugins.c_str(), FALSE);
  gst_init(nullptr, nullptr);
  for (const auto& [name, package] :
       {std::pair{"wzenc", "wz-camera"}, std::pair{"wzdec", "wz-decoder"},
        std::pair{"x264enc", "plugins-ugly"}, std::pair{"avdec_h264", "libav"},
        std::pair{"pngenc", "plugins-good"}}) {
    if (!adopt(gst_element_factory_find(name)))
      throw Error(tool::text("GStreamer has no %s (Debian: gstreamer1.0-%s)", name, package));
  }
}

// Before the minutes of measuring, not after.
void require_writable(const std::string& output) {
  const fs::path folder = fs::absolute(output + ".html").parent_path();
  if (access(folder.c_str(), W_OK) != 0)
    throw Error("cannot write to " + folder.string() + ": " + g_strerror(errno));
}

void write_file(const std::string& path, const std::string& content) {
  GError* error = nullptr;
  if (!g_file_set_contents(path.c_str(), content.data(), std::ssize(content), &error))
    throw Error(adopt(error)->message);
}

void measure_costs(const Scene& scene, const std::vector<Codec>& codecs, int seconds,
                   Progress& progress, Section& section) {
  // Keeps the ratios finite where the frames are so small that an encoder's cost is lost in noise.
  constexpr double kLeastCost = 1e-4;
  progress.begin(scene.center().jpegs.empty() ? "CPU of a camera with no encoder"
                                              : "CPU of a JPEG camera with no encoder");
  const double idle = measure_idle(scene.center(), seconds);
  for (size_t i = 0; i < codecs.size(); ++i) {
    if (!codecs[i].timed) continue;
    progress.begin("CPU of " + codecs[i].name);
    const LiveCost cost = measure_live(scene.center(), codecs[i], seconds);
    section.curves[i].cost = {std::max(cost.camera - idle, kLeastCost), cost.decoder};
  }
}

Results measure(const Scene& scene, const std::vector<Comparison>& comparisons,
                const Options& options) {
  const std::vector<Codec>& cameras = comparisons[0].codecs;
  size_t steps = options.seconds > 0 ? 1 + std::ranges::count_if(cameras, &Codec::timed) : 0;
  for (const Comparison& comparison : comparisons) steps += comparison.codecs.size() * kQps.size();
  Progress progress(steps);
  Results results = scene.describe();
  results.encoder = options.encoder;
  for (const Comparison& comparison : comparisons) {
    const Section empty{comparison.title, comparison.remark};
    Section& section = comparison.codecs[0].junction.empty() ? results.sections.emplace_back(empty)
                                                             : results.rig.emplace(empty);
    for (const Codec& codec : comparison.codecs) {
      Curve& curve = section.curves.emplace_back(Curve{codec.name, {}, codec.profile});
      for (const int qp : kQps) {
        progress.begin(tool::text("%s at QP %d", codec.name.c_str(), qp));
        curve.points.push_back(scene.measure(codec, qp, results.warnings));
      }
    }
  }
  if (options.seconds > 0)
    measure_costs(scene, cameras, options.seconds, progress, results.sections[0]);
  return results;
}

void run(const Options& options) {
  start_gstreamer();
  const bool has_openh264 = adopt(gst_element_factory_find("openh264enc")) != nullptr;
  const bool has_views = options.paths.size() > 1;
  std::vector<Comparison> comparisons = {
      against_x264(options.encoder, options.profiles, has_views, has_openh264)};
  const std::string encoder = with_profile(options.encoder, options.profiles.front());
  for (const std::string& topic : options.topics)
    comparisons.push_back(comparison_of(topic, encoder, has_views));
  if (has_views) comparisons.push_back(whole_rig(options.encoder, options.profiles));
  require_writable(options.output);

  const Scene scene(options.paths, options.excerpt);
  const Results results = measure(scene, comparisons, options);
  write_file(options.output + ".csv", csv_of(results));
  write_file(options.output + ".html", html_of(results, scene.center().info));

  for (const std::string& warning : results.warnings)
    std::fprintf(stderr, "wz-bench: warning: %s\n", warning.c_str());
  const Verdict verdict = verdict_on(results);
  std::puts(verdict.advice.c_str());
  for (const std::string& reason : verdict.reasons) std::printf("  %s\n", reason.c_str());
  std::printf("Wrote %s.html and %s.csv\n", options.output.c_str(), options.output.c_str());
}

}  // namespace
}  // namespace wz::bench

int main(int argc, char** argv) {
  try {
    wz::bench::run(wz::bench::parse_options(argc, argv));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "wz-bench: %s\n", error.what());
    return 1;
  }
  return 0;
}
