// Prints the tables of docs/methods.md: every method of side information on every clip.
//
//   side-info-table [--frames N] [--gop N] [--table NAME] [--only TEXT] CLIP...
#include <cstdio>
#include <functional>

#include "common/handles.h"
#include "tables/command_line.h"
#include "tables/methods.h"
#include "tables/paper_tables.h"
#include "tables/trial.h"
#include "wz/sideinfo/temporal/bpsi.h"
#include "wz/sideinfo/temporal/flow.h"
#include "wz/sideinfo/temporal/mcfi.h"
#include "wz/sideinfo/temporal/mcti.h"

namespace wz::tool {
namespace {

// Quality is measured against the noisy source, so the camera does not denoise.
// A method's rate at the reference's quality is read off the line through its runs at these two.
constexpr int kQp = 30;
constexpr int kFinerQp = 25;

std::vector<Method> all_methods() {
  using enum InterviewMethod;
  const Method mcti = temporal<MctiPredictor>("MCTI");
  const Method mcfi = temporal<McfiPredictor>("MCFI");
  const Method homography = interview("homography", kHomography);
  const Method dbvs = interview("DBVS", kDbvs);
  const Method dense = interview("dense disparity", kDenseDisparity);
  const Method usual = default_method("**default**");
  return {usual,
          {"default, not refined", usual.make},
          {"default, no side views", temporal<FlowPredictor>("").make, Method::Needs::kAView, {}},
          mcti,
          mcfi,
          temporal<BpsiPredictor>("BPSI, fast", BpsiParameters()),
          compete("COMPETE", CompeteWeights::kFidelity),
          compete("COMPETE, LMMSE", CompeteWeights::kLmmse),
          homography,
          interview("MVME", kMvme),
          interview("H-MVME", kHybridMvme),
          interview("DCVP", kDcvp),
          dbvs,
          interview("hybrid search", kHybridSearch),
          dense,
          fused("F-HOMO: MCTI, homography", mcti, homography, FusionMethod::kNearestToReferences),
          fused("difference mask: MCFI, dense", mcfi, dense, FusionMethod::kDifferenceMask),
          fused("foreground: MCFI, DBVS", mcfi, dbvs, FusionMethod::kForeground)};
}

void print_methods(const std::vector<Clip>& clips, int gop, const std::string& only) {
  print_heading("dB / kbit/s / ms", clips);
  std::vector<double> targets;
  targets.reserve(clips.size());
  for (const Clip& clip : clips)
    targets.push_back(run(clip, default_method("").make(clip), {gop, {.qp = kQp, .denoise = false}})
                          .decoded_psnr);
  for (const Method& method : all_methods()) {
    if (method.name.find(only) == std::string::npos) continue;
    std::printf("| %s |", method.name.c_str());
    for (size_t i = 0; i < clips.size(); ++i) {
      const auto at = [&](int qp) {
        return run(clips[i], method.make(clips[i]),
                   {gop, {.qp = qp, .denoise = false}, method.decoder});
      };
      const Result result = method.suits(clips[i]) ? at(kQp) : Result();
      if (result.offered) {
        const double kbps = kbps_at(targets[i], result, at(kFinerQp));
        std::printf(" %.1f / %.*f / %.1f |", result.prediction_psnr, kbps < 100 ? 1 : 0, kbps,
                    result.milliseconds);
      } else {
        std::printf(" |");
      }
    }
    std::printf("\n");
    std::fflush(stdout);
  }
  std::printf("\n");
}

}  // namespace
}  // namespace wz::tool

int main(int argc, char** argv) {
  using namespace wz::tool;
  gint gop = 4;
  gchar* table = nullptr;
  gchar* only = nullptr;
  return run_on_clips(
      argc, argv,
      {{"gop", 0, 0, G_OPTION_ARG_INT, &gop, "The GOP of the first table, 2 to 8 (4)", "N"},
       {"table", 0, 0, G_OPTION_ARG_STRING, &table,
        "Only methods, compete, hybrid, quincunx, bpsi or noise-models", "NAME"},
       {"only", 0, 0, G_OPTION_ARG_STRING, &only, "Only the methods whose names hold this",
        "TEXT"}},
      [&](const std::vector<Clip>& clips) {
        const auto filter = wz::gst::adopt(only);
        const auto chosen = wz::gst::adopt(table);
        const std::string name = chosen ? chosen.get() : filter ? "methods" : "";
        if (gop < 2) throw wz::Error("a GOP under 2 has no Wyner-Ziv frames");
        const std::vector<std::pair<std::string, std::function<void()>>> tables = {
            {"methods", [&] { print_methods(clips, gop, filter ? filter.get() : ""); }},
            {"compete", [&] { print_compete(clips); }},
            {"hybrid", [&] { print_hybrid_search(clips); }},
            {"quincunx", [&] { print_quincunx(clips); }},
            {"bpsi", [&] { print_bpsi(clips); }},
            {"noise-models", [&] { print_noise_models(clips); }}};
        int printed = 0;
        for (const auto& [title, print] : tables) {
          if (!name.empty() && name != title) continue;
          ++printed;
          print();
        }
        if (printed == 0) throw wz::Error("there is no table named '" + name + "'");
      });
}
