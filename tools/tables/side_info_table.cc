// Prints the tables of docs/methods.md: every method of side information on every clip.
//
//   side-info-table [--frames N] [--gop N] [--table NAME] [--only TEXT] CLIP...
#include <cstdio>
#include <functional>

#include "footage/text.h"
#include "tables/command_line.h"
#include "tables/trial.h"
#include "wz/sideinfo/fusion/fusion.h"
#include "wz/sideinfo/interview/compete.h"
#include "wz/sideinfo/interview/inner_path.h"
#include "wz/sideinfo/interview/interview_predictor.h"
#include "wz/sideinfo/temporal/bpsi.h"
#include "wz/sideinfo/temporal/flow.h"
#include "wz/sideinfo/temporal/mcfi.h"
#include "wz/sideinfo/temporal/mcti.h"

namespace wz::tool {
namespace {

// A method's rate at the reference's quality is read off the line through its runs at these two.
constexpr int kQp = 30;
constexpr int kFinerQp = 25;

using Factory = std::function<std::shared_ptr<Predictor>(const Clip&)>;

struct Method {
  std::string name;
  Factory make;
  bool needs_views = false;
  DecoderSettings decoder = {.refine = false};
};

template <class Kind, class... Arguments>
Factory temporal(Arguments... arguments) {
  return [=](const Clip&) { return std::make_shared<Kind>(arguments...); };
}

Factory interview(InterviewMethod method) {
  return [=](const Clip& clip) { return std::make_shared<InterviewPredictor>(clip.views, method); };
}

Factory compete(CompeteWeights weights) {
  return [=](const Clip& clip) {
    auto predictor = std::make_shared<CompetePredictor>(clip.views);
    predictor->set_weights(weights);
    return predictor;
  };
}

Factory fused(const Factory& in_time, InterviewMethod method, FusionMethod rule) {
  return [=](const Clip& clip) {
    return std::make_shared<FusingPredictor>(Predictors{in_time(clip), interview(method)(clip)},
                                             rule);
  };
}

std::shared_ptr<Predictor> default_for(const Clip& clip) {
  return clip.has_views() ? interview(InterviewMethod::kFlow)(clip)
                          : temporal<FlowPredictor>()(clip);
}

std::vector<Method> all_methods() {
  using enum InterviewMethod;
  const Factory mcti = temporal<MctiPredictor>();
  const Factory mcfi = temporal<McfiPredictor>();
  return {{"**default**", default_for, false, {}},
          {"default, not refined", default_for},
          {"default, no side views", temporal<FlowPredictor>(), true, {}},
          {"MCTI", mcti},
          {"MCFI", mcfi},
          {"BPSI, fast", temporal<BpsiPredictor>(BpsiParameters())},
          {"BPSI, paper", temporal<BpsiPredictor>(BpsiParameters{BpsiParameters::Quality::kPaper})},
          {"COMPETE, fidelity", compete(CompeteWeights::kFidelity), true},
          {"COMPETE, LMMSE", compete(CompeteWeights::kLmmse), true},
          {"homography", interview(kHomography), true},
          {"MVME", interview(kMvme), true},
          {"H-MVME", interview(kHybridMvme), true},
          {"DCVP", interview(kDcvp), true},
          {"DBVS", interview(kDbvs), true},
          {"hybrid search", interview(kHybridSearch), true},
          {"dense disparity", interview(kDenseDisparity), true},
          {"F-HOMO: MCTI, homography", fused(mcti, kHomography, FusionMethod::kNearestToReferences),
           true},
          {"difference mask: MCFI, dense",
           fused(mcfi, kDenseDisparity, FusionMethod::kDifferenceMask), true},
          {"foreground: MCFI, DBVS", fused(mcfi, kDbvs, FusionMethod::kForeground), true}};
}

void print_heading(const char* first, const std::vector<Clip>& clips) {
  std::printf("| %s |", first);
  for (const Clip& clip : clips) std::printf(" %s |", clip.name.c_str());
  std::printf("\n|---|");
  for (size_t i = 0; i < clips.size(); ++i) std::printf("---|");
  std::printf("\n");
}

void print_methods(const std::vector<Clip>& clips, int gop, const std::string& only) {
  print_heading("dB / kbit/s / ms", clips);
  std::vector<double> targets;
  targets.reserve(clips.size());
  for (const Clip& clip : clips)
    targets.push_back(run(clip, default_for(clip), {gop, {.qp = kQp}}).decoded_psnr);
  for (const Method& method : all_methods()) {
    if (method.name.find(only) == std::string::npos) continue;
    std::printf("| %s |", method.name.c_str());
    for (size_t i = 0; i < clips.size(); ++i) {
      const auto at = [&](int qp) {
        return run(clips[i], method.make(clips[i]), {gop, {.qp = qp}, method.decoder});
      };
      const Result result = method.needs_views && !clips[i].has_views() ? Result() : at(kQp);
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
}

// H-MVME with COMPETE's search ranges.
class NarrowHybridMvme final : public Predictor {
 public:
  explicit NarrowHybridMvme(const SideViews& views) : rig_(views, interpolate_side_frames) {}

  std::optional<Hypothesis> predict(const PredictionJob& job) override {
    const AlignedViews views = rig_.align(job.center());
    if (!views.has_a_path()) return std::nullopt;
    return predict_by_hybrid_mvme(job, views);
  }

 private:
  Rig rig_;
};

// As in the COMPETE paper: the classic codec at GOP 2, which predicts every block of a frame.
void print_compete(const std::vector<Clip>& clips) {
  std::printf(
      "| dB / ms | No-motion blocks | MCTI | H-MVME | COMPETE, fidelity | COMPETE, LMMSE |\n");
  std::printf("|---|---|---|---|---|---|\n");
  for (const Clip& clip : clips) {
    if (!clip.has_views()) continue;
    const auto by_fidelity = std::make_shared<CompetePredictor>(clip.views);
    std::string row;
    for (const auto& predictor : Predictors{std::make_shared<MctiPredictor>(),
                                            std::make_shared<NarrowHybridMvme>(clip.views),
                                            by_fidelity, compete(CompeteWeights::kLmmse)(clip)}) {
      const Result result =
          run(clip, predictor, {2, {.qp = 26, .profile = Profile::kClassic}, {.refine = false}});
      row += text(" %.1f / %.1f |", result.prediction_psnr, result.milliseconds);
    }
    const auto [still, moving, outlier] = by_fidelity->stats();
    std::printf("| %s | %.0f%% |%s\n", clip.name.c_str(),
                100 * static_cast<double>(still) /
                    static_cast<double>(std::max<uint64_t>(still + moving + outlier, 1)),
                row.c_str());
    std::fflush(stdout);
  }
}

// As in the noise model paper: the classic codec, with MCFI and DBVS fused where there are views.
std::vector<bench::RatePoint> classic_curve(const Clip& clip, int gop, NoiseModelKind model) {
  const Factory mcfi = temporal<McfiPredictor>();
  const Factory make =
      clip.has_views() ? fused(mcfi, InterviewMethod::kDbvs, FusionMethod::kForeground) : mcfi;
  std::vector<bench::RatePoint> curve;
  for (const int qp : {25, 31, 37}) {
    const Trial trial{gop, {.qp = qp, .profile = Profile::kClassic}, {model, false}};
    curve.push_back(run(clip, make(clip), trial).with_key_frames);
  }
  return curve;
}

void print_noise_models(const std::vector<Clip>& clips) {
  print_heading("BD-rate against the band model", clips);
  for (const int gop : {2, 8}) {
    std::string coefficient = text("| coefficient, GOP %d |", gop);
    std::string adaptive = text("| adaptive, GOP %d |", gop);
    for (const Clip& clip : clips) {
      const auto band = classic_curve(clip, gop, NoiseModelKind::kBand);
      const auto entry = [&](NoiseModelKind model) {
        const auto difference = bench::bd_rate(band, classic_curve(clip, gop, model));
        return difference ? text(" %+.1f%% |", *difference) : " |";
      };
      coefficient += entry(NoiseModelKind::kCoefficient);
      adaptive += entry(NoiseModelKind::kAdaptive);
    }
    std::printf("%s\n%s\n", coefficient.c_str(), adaptive.c_str());
    std::fflush(stdout);
  }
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
       {"table", 0, 0, G_OPTION_ARG_STRING, &table, "Only methods, compete or noise-models",
        "NAME"},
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
            {"noise-models", [&] { print_noise_models(clips); }}};
        int printed = 0;
        for (const auto& [title, print] : tables) {
          if (!name.empty() && name != title) continue;
          if (printed++ > 0) std::printf("\n");
          print();
        }
        if (printed == 0) throw wz::Error("there is no table named '" + name + "'");
      });
}
