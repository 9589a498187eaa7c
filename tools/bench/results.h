// All that a run of wz-bench finds.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "bench/codecs.h"
#include "bench/quality.h"

namespace wz::bench {

struct Point {
  int qp = 0;
  double kbps = 0;  ///< Of all that left the encoder.
  Quality quality = {};
  /// Of noisy footage: `psnr` against the frames with their noise averaged out.
  std::optional<double> clean_psnr = std::nullopt;
  double wz_kbps = 0;
  double feedback_kbps = 0;
  double fps = 0;      ///< Of encoding and decoding together.
  Picture still = {};  ///< One decoded frame, the same for all points.
};

/// What a BD-rate holds equal, and which bits it counts.
enum class Basis : uint8_t { kPsnr, kLuma, kSsim, kWithFeedback };

/// Shares of one core at the usual QP, in real time, beyond what reading the frames takes.
struct LiveCost {
  double camera = 0;
  double decoder = 0;
};

struct Curve {
  std::string name;
  std::vector<Point> points = {};  ///< One for each of kQps.
  std::string profile = {};        ///< Of wzenc, where it runs against x264.
  std::optional<LiveCost> cost = std::nullopt;

  [[nodiscard]] std::optional<double> against(const Curve& anchor,
                                              Basis basis = Basis::kPsnr) const {
    return bd_rate(anchor.rates(basis), rates(basis));
  }
  [[nodiscard]] std::vector<RatePoint> rates(Basis basis = Basis::kPsnr) const;
  [[nodiscard]] const Point& at_usual_qp() const;
};

/// One profile of wzenc. Both are the same curve if there are no side views.
struct Contender {
  const Curve& alone;
  const Curve& with_views;
};

struct Section {
  std::string title;
  std::string remark;
  std::vector<Curve> curves = {};

  /// Null if it has no curve of that anchor.
  [[nodiscard]] const Curve* find(Anchor which) const;
};

struct Results {
  std::string center_name;
  std::vector<std::string> side_names = {};
  std::string encoder = {};
  Size size = {};
  int frames = 0;
  double fps = 0;
  std::optional<double> noise = std::nullopt;  ///< As measure_noise() gives it.
  int still_number = 0;
  Picture still = {};                         ///< The source's.
  std::vector<Section> sections = {};         ///< The first is against_x264().
  std::optional<Section> rig = std::nullopt;  ///< whole_rig(), if there are several files.
  std::set<std::string> warnings = {};

  /// Any but OpenH264, which may be missing.
  [[nodiscard]] const Curve& anchor(Anchor which) const { return sections[0].curves[which]; }
  [[nodiscard]] size_t anchor_count() const;
  /// Those of kRivals that were measured.
  [[nodiscard]] std::vector<const Curve*> rivals() const;
  [[nodiscard]] std::vector<Contender> contenders() const;
};

}  // namespace wz::bench
