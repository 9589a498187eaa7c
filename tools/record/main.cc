// wz-record: runs a launch line, and records each of its appsinks. pipelines/record uses it.
#include "server/record/recorder.h"
#include "server/view/launch_line.h"

namespace wz::server {
namespace {

void record_launch_line(int argc, char** argv) {
  gchar* given_folder = nullptr;
  const GOptionEntry entries[] = {
      {"folder", 0, 0, G_OPTION_ARG_FILENAME, &given_folder, "Where the files go (.)", "FOLDER"},
      {}};
  const auto words = parse_options(
      argc, argv, "LAUNCH_LINE...",
      "Runs a launch line, and records each 'appsink name=NAME' as H.264, in files of up to ten\n"
      "minutes called START-NAME-0000.mkv and so on. A lone appsink's files have no NAME.",
      entries);
  const std::filesystem::path folder = given_folder != nullptr ? adopt(given_folder).get() : ".";

  LaunchLine line(words);
  // The time in the name keeps a restart from meeting earlier files.
  const std::string start = format_time(wall_time(now()), "%Y%m%dT%H%M%SZ");
  std::list<Recorder> recorders;
  for (View& view : line.views()) {
    const std::string stem = line.views().size() == 1 ? start : start + '-' + view.name();
    RecorderSettings settings;
    settings.name_file = [folder, stem, count = 0](WallTime /*start*/) mutable {
      return folder / text("%s-%04d.mkv", stem.c_str(), count++);
    };
    recorders.emplace_back(view, std::move(settings));
  }
  if (line.play()) std::printf("Recording to %s\n", folder.c_str());
  const int status = run_main_loop();
  recorders.clear();
  leave(status);
}

}  // namespace
}  // namespace wz::server

int main(int argc, char** argv) {
  return wz::server::run_program("wz-record", [&] { wz::server::record_launch_line(argc, argv); });
}
