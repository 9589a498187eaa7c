#include "tables/command_line.h"

#include <gst/gst.h>

#include <cstdio>

#include "common/handles.h"
#include "wz/multiview/sync/side_history.h"
#include "wz/protocol/limits.h"

namespace wz::tool {

int run_on_clips(int argc, char** argv, std::vector<GOptionEntry> options,
                 const std::function<void(const std::vector<Clip>&)>& body) {
  gint frames = 33;
  options.push_back(
      {"frames", 0, 0, G_OPTION_ARG_INT, &frames, "Frames of each clip, 9 to 160 (33)", "N"});
  options.emplace_back();
  GOptionContext* context = g_option_context_new("CLIP...");
  g_option_context_set_summary(context,
                               "A CLIP is a video file, or the stem of STEM-center.mp4 and of "
                               "STEM-left.mp4, STEM-right.mp4 or both.");
  g_option_context_add_main_entries(context, options.data(), nullptr);
  const bool understood = g_option_context_parse(context, &argc, &argv, nullptr) != FALSE;
  const auto help = gst::adopt(g_option_context_get_help(context, TRUE, nullptr));
  g_option_context_free(context);
  try {
    if (!understood || argc < 2 || frames <= kMaxGop ||
        frames > static_cast<int>(SideHistory::kMaxFrames)) {
      throw Error(help.get());
    }
    gst_init(nullptr, nullptr);
    std::vector<Clip> clips;
    for (int i = 1; i < argc; ++i) clips.emplace_back(argv[i], frames);
    body(clips);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
  return 0;
}

}  // namespace wz::tool
