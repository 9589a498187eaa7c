#include "tables/paper_tables.h"

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "footage/text.h"
#include "tables/methods.h"
#include "tables/trial.h"
#include "wz/sideinfo/temporal/bpsi.h"
#include "wz/sideinfo/temporal/mcfi.h"
#include "wz/sideinfo/temporal/mcti.h"

namespace wz::tool {
namespace {

using enum InterviewMethod;
using bench::RatePoint;

// All use the classic profile, and side views that are intra frames at the key frames' QP.
struct Conditions {
  int width;
  int frame_step;  ///< 2 makes 15 frames a second of 30.
  CodeId code;
  std::array<int, 3> qps;
  bool quincunx = false;
  int gop = 2;
};

// One result for each QP, or none if the method does not work on the clip.
using Curve = std::vector<Result>;

// One row of a table, with a curve for each clip.
struct Row {
  std::string name;
  std::vector<Curve> curves = {};
  bool predicts = true;
};

class Experiment {
 public:
  Experiment(const std::vector<Clip>& clips, const Conditions& conditions)
      : conditions_(conditions) {
    for (const Clip& clip : clips) {
      const Clip reduced = clip.reduced(conditions.width, conditions.frame_step);
      auto& versions = by_qp_.emplace_back();
      for (const int qp : conditions.qps)
        versions.emplace_back(reduced).code_views_as_intra(qp, conditions.quincunx);
    }
  }

  [[nodiscard]] Row measure(const Method& method) const { return measure(method, conditions_.gop); }

  [[nodiscard]] Row h264_intra() const {
    Row row = measure(temporal<MctiPredictor>("H.264 intra"), 1);
    row.predicts = false;
    return row;
  }

 private:
  [[nodiscard]] Row measure(const Method& method, int gop) const {
    Row row{method.name};
    for (const std::vector<Clip>& versions : by_qp_) {
      Curve& curve = row.curves.emplace_back();
      if (!method.suits(versions[0])) continue;
      for (size_t i = 0; i < versions.size(); ++i) {
        const EncoderSettings encoder{
            .qp = conditions_.qps[i], .profile = Profile::kClassic, .code = conditions_.code};
        curve.push_back(run(versions[i], method.make(versions[i]), {gop, encoder, method.decoder}));
      }
      if (gop > 1 && !std::ranges::all_of(curve, &Result::offered)) curve.clear();
    }
    return row;
  }

  Conditions conditions_;
  std::vector<std::vector<Clip>> by_qp_;
};

std::vector<RatePoint> whole_stream(const Curve& curve) {
  std::vector<RatePoint> points(curve.size());
  std::ranges::transform(curve, points.begin(), &Result::with_key_frames);
  return points;
}

std::vector<RatePoint> wz_frames(const Curve& curve) {
  std::vector<RatePoint> points(curve.size());
  std::ranges::transform(curve, points.begin(), [](const Result& result) {
    return RatePoint{result.kbps, result.decoded_psnr};
  });
  return points;
}

std::string gain(const std::vector<RatePoint>& baseline, const std::vector<RatePoint>& points) {
  const std::optional<double> decibels = bench::bd_psnr(baseline, points);
  return decibels ? text("%+.2f", *decibels) : "?";
}

// `cell(row, curve, baseline)` is asked only where there are both curves.
template <class Cell>
void print_table(const std::string& title, const std::vector<Clip>& clips,
                 const std::vector<Row>& rows, const Row& baseline, Cell cell) {
  print_heading(title, clips);
  for (const Row& row : rows) {
    std::string line;
    bool is_empty = true;
    for (size_t i = 0; i < clips.size(); ++i) {
      const bool measured = !row.curves[i].empty() && !baseline.curves[i].empty();
      const std::string figures = measured ? cell(row, row.curves[i], baseline.curves[i]) : "";
      line += figures.empty() ? " |" : ' ' + figures + " |";
      is_empty &= figures.empty();
    }
    if (!is_empty) std::printf("| %s |%s\n", row.name.c_str(), line.c_str());
  }
  std::printf("\n");
  std::fflush(stdout);
}

// The prediction at the middle QP, and the whole stream's BD-PSNR over the first row's.
void print_gains(const std::string& title, const std::vector<Clip>& clips,
                 const std::vector<Row>& rows) {
  print_table(title, clips, rows, rows[0],
              [](const Row& /*row*/, const Curve& curve, const Curve& baseline) {
                return text("%.1f / ", curve[1].prediction_psnr) +
                       gain(whole_stream(baseline), whole_stream(curve));
              });
}

}  // namespace

void print_heading(const std::string& first, const std::vector<Clip>& clips) {
  std::printf("| %s |", first.c_str());
  for (const Clip& clip : clips) std::printf(" %s |", clip.name.c_str());
  std::printf("\n|---|");
  for (size_t i = 0; i < clips.size(); ++i) std::printf("---|");
  std::printf("\n");
}

void print_compete(const std::vector<Clip>& clips) {
  Conditions conditions{352, 1, CodeId::kTurbo, {30, 26, 20}};
  const Experiment experiment(clips, conditions);
  const Method mcti = temporal<MctiPredictor>("MCTI");
  std::vector<Row> rows;
  for (const Method& method :
       {mcti, fused("F-HOMO", mcti, interview("", kHomography), FusionMethod::kNearestToReferences),
        interview("MVME", kMvme), interview("H-MVME", kHybridMvme),
        compete("COMPETE", CompeteWeights::kFidelity),
        compete("COMPETE, LMMSE", CompeteWeights::kLmmse)}) {
    rows.push_back(experiment.measure(method));
  }
  conditions.quincunx = true;
  rows.push_back(
      Experiment(clips, conditions).measure(compete("COMPETE, 1:1", CompeteWeights::kFidelity)));
  rows.push_back(experiment.h264_intra());
  print_table("Prediction at QP 26: dB / ms", clips, rows, rows[0],
              [](const Row& row, const Curve& curve, const Curve& /*baseline*/) {
                return row.predicts
                           ? text("%.2f / %.1f", curve[1].prediction_psnr, curve[1].milliseconds)
                           : "";
              });
  print_table("BD-PSNR over MCTI: Wyner-Ziv frames / all", clips, {rows.begin() + 1, rows.end()},
              rows[0], [](const Row& row, const Curve& curve, const Curve& baseline) {
                return (row.predicts ? gain(wz_frames(baseline), wz_frames(curve)) + " / " : "") +
                       gain(whole_stream(baseline), whole_stream(curve));
              });
}

// The paper's pictures are 176 wide, which can leave too few features to rectify a rig by.
void print_hybrid_search(const std::vector<Clip>& clips) {
  const Experiment experiment(clips, {256, 1, CodeId::kLdpca, {36, 31, 25}});
  const Method mcfi = temporal<McfiPredictor>("");
  const std::array methods = {interview("DCVP", kDcvp), interview("DBVS", kDbvs),
                              interview("hybrid search", kHybridSearch)};
  std::vector<Row> rows;
  for (const bool fuses : {false, true}) {
    for (const Method& method : methods) {
      rows.push_back(experiment.measure(
          fuses ? fused(method.name + ", fused", mcfi, method, FusionMethod::kForeground)
                : method));
    }
  }
  print_gains("Prediction at QP 31 / BD-PSNR over DCVP", clips, rows);
}

void print_quincunx(const std::vector<Clip>& clips) {
  const Experiment experiment(clips, {512, 2, CodeId::kTurbo, {31, 36, 40}, true});
  const Method mcfi = temporal<McfiPredictor>("MCFI");
  const Method dcvp = interview("DCVP", kDcvp);
  const Method dense = interview("dense", kDenseDisparity);
  const Method ideal_dense = ideal_dense_disparity("dense, ideal mask");
  std::vector<Row> rows;
  for (const Method& method : {fused("MCFI and DCVP", mcfi, dcvp, FusionMethod::kDifferenceMask),
                               fused("MCFI and dense", mcfi, dense, FusionMethod::kDifferenceMask),
                               ideally_fused("MCFI and DCVP, ideal masks", mcfi, dcvp),
                               ideally_fused("MCFI and dense, ideal masks", mcfi, ideal_dense),
                               mcfi, interview("homography", kHomography), dcvp, dense, ideal_dense,
                               default_method("default")}) {
    rows.push_back(experiment.measure(method));
  }
  print_table("Prediction at QP 31, 36, 40 / BD-PSNR over the first row", clips, rows, rows[0],
              [](const Row& /*row*/, const Curve& curve, const Curve& baseline) {
                return text("%.1f, %.1f, %.1f / ", curve[0].prediction_psnr,
                            curve[1].prediction_psnr, curve[2].prediction_psnr) +
                       gain(whole_stream(baseline), whole_stream(curve));
              });
}

void print_bpsi(const std::vector<Clip>& clips) {
  const Experiment experiment(clips, {176, 2, CodeId::kLdpca, {34, 27, 22}});
  print_gains("Prediction at QP 27 / BD-PSNR over MCFI", clips,
              {experiment.measure(temporal<McfiPredictor>("MCFI")),
               experiment.measure(temporal<BpsiPredictor>(
                   "BPSI, paper", BpsiParameters{BpsiParameters::Quality::kPaper})),
               experiment.measure(temporal<BpsiPredictor>("BPSI, fast", BpsiParameters()))});
}

void print_noise_models(const std::vector<Clip>& clips) {
  Method method =
      fused("", temporal<McfiPredictor>(""), interview("", kDbvs), FusionMethod::kForeground);
  method.needs = Method::Needs::kNothing;
  print_heading("BD-rate against the band model: coefficient / adaptive", clips);
  for (const int gop : {2, 4, 8}) {
    const Experiment experiment(clips, {256, 2, CodeId::kTurbo, {37, 31, 25}, false, gop});
    const auto with = [&](NoiseModelKind model) {
      method.decoder.noise_model = model;
      return experiment.measure(method).curves;
    };
    const std::vector<Curve> band = with(NoiseModelKind::kBand);
    const std::vector<Curve> coefficient = with(NoiseModelKind::kCoefficient);
    const std::vector<Curve> adaptive = with(NoiseModelKind::kAdaptive);
    std::printf("| GOP %d |", gop);
    for (size_t i = 0; i < clips.size(); ++i) {
      const auto saving = [&](const Curve& curve) {
        const auto percent = bench::bd_rate(whole_stream(band[i]), whole_stream(curve));
        return percent ? text("%+.1f%%", *percent) : "?";
      };
      std::printf(" %s / %s |", saving(coefficient[i]).c_str(), saving(adaptive[i]).c_str());
    }
    std::printf("\n");
    std::fflush(stdout);
  }
}

}  // namespace wz::tool
