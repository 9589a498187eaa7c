// wz-server: decodes any number of rigs, shows them in a browser, serves them over RTSP, records
// them and reports their health. docs/server.md is its manual.
#include <cstdio>

#include "server/site.h"
#include "server/view/launch_line.h"

namespace wz::server {
namespace {

void require_elements() {
  for (const auto& [element, package] : {std::pair("wzrigdec", "gstreamer1.0-wz-decoder"),
                                         {"x264enc", "gstreamer1.0-plugins-ugly"},
                                         {"jpegenc", "gstreamer1.0-plugins-good"},
                                         {"appsink", "gstreamer1.0-plugins-base"}}) {
    if (!adopt(gst_element_factory_find(element)))
      throw Error(
          text("GStreamer has no %s: install %s, or set GST_PLUGIN_PATH", element, package));
  }
}

void serve_site(int argc, char** argv) {
  gboolean check = FALSE;
  const GOptionEntry entries[] = {
      {"check", 0, 0, G_OPTION_ARG_NONE, &check, "Only say how the file is understood", nullptr},
      {}};
  const auto files = parse_options(
      argc, argv, "FILE",
      "Decodes the rigs in FILE, shows them at http://127.0.0.1:8080/, serves them over RTSP and\n"
      "records them. The shortest file is:\n\n  [rig porch]\n  ports=5000",
      entries);
  if (files.size() != 1) throw Error("give one file of settings (see --help)");
  gst_init(nullptr, nullptr);
  const Config config = read_config(files.front());
  if (check) return static_cast<void>(std::fputs(describe(config).c_str(), stdout));
  require_elements();
  Site site(config);
  site.announce();
  const int status = run_main_loop();
  site.stop_recording();
  leave(status);
}

}  // namespace
}  // namespace wz::server

int main(int argc, char** argv) {
  return wz::server::run_program("wz-server", [&] { wz::server::serve_site(argc, argv); });
}
