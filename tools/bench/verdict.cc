#include "bench/verdict.h"

#include <algorithm>
#include <cmath>

#include "footage/text.h"

namespace wz::bench {
namespace {

using tool::text;

// A smaller saving, in percent, does not pay for the decoder and the feedback channel.
constexpr double kLeastSaving = 10;
// CPU figures nearer than this ratio count as equal.
constexpr double kCpuNoise = 1.1;

// A profile whose bits can be compared. The advice counts its feedback.
struct Candidate {
  const Curve* curve;
  double bits;  // Percent more than ultrafast's.
  std::optional<double> cores;

  [[nodiscard]] std::string use() const { return "profile=" + curve->profile; }
};

std::vector<Candidate> fewest_bits_first(const Results& results) {
  std::vector<Candidate> candidates;
  for (const auto& [alone, with_views] : results.contenders()) {
    if (const auto bits = with_views.against(results.anchor(kUltrafast), Basis::kWithFeedback)) {
      candidates.push_back(
          {&with_views, *bits, alone.cost ? std::optional(alone.cost->camera) : std::nullopt});
    }
  }
  std::ranges::stable_sort(candidates, {}, &Candidate::bits);
  return candidates;
}

// A rival against which the candidate saves neither bits nor CPU, or null.
const Curve* match_for(const Candidate& ours, const Results& results) {
  for (const Curve* rival : results.rivals()) {
    if (rival->cost && ours.cores.value_or(0) * kCpuNoise > rival->cost->camera &&
        ours.curve->against(*rival, Basis::kWithFeedback) > -kLeastSaving) {
      return rival;
    }
  }
  return nullptr;
}

std::string advice_on(const Results& results) {
  std::vector<Candidate> candidates = fewest_bits_first(results);
  if (candidates.empty()) return "This footage gives no verdict: try a longer or busier part.";
  const Candidate first = candidates.front();
  const std::optional<LiveCost>& ultrafast = results.anchor(kUltrafast).cost;
  if (!ultrafast) {
    return (first.bits > -kLeastSaving
                ? "Use x264: gst-wz saves too few bits on this footage."
                : "Use " + first.use() + " to save bits over x264 ultrafast.") +
           " The camera's CPU was not measured.";
  }
  std::erase_if(candidates, [&](const Candidate& ours) { return match_for(ours, results); });
  if (candidates.empty()) {
    return "Use " + match_for(first, results)->name +
           ": against it, gst-wz saves too little of either bits or CPU on this footage.";
  }
  const Candidate& leanest = candidates.front();
  const Candidate& cheapest = *std::ranges::min_element(candidates, {}, &Candidate::cores);
  if (cheapest.cores.value_or(0) * kCpuNoise < leanest.cores) {
    return "Use " + cheapest.use() + " for the least CPU at the camera, or " + leanest.use() +
           " for fewer bits.";
  }
  if (leanest.bits > kLeastSaving)
    return "Use " + leanest.use() + " if the camera's CPU matters more than bits, or else x264.";
  if (leanest.cores > ultrafast->camera * kCpuNoise)
    return "Use " + leanest.use() + " if bits matter more than the camera's CPU.";
  return "Use " + leanest.use() + ": on this footage it does better than x264 ultrafast.";
}

std::string difference(std::optional<double> rate) {
  return rate ? text("%.0f%% %s", std::abs(*rate), *rate < 0 ? "fewer" : "more") : "unknown";
}

std::string bits_against(const Curve& anchor, const Curve& ours) {
  constexpr Basis kBasis = Basis::kWithFeedback;
  const auto range = shared_range(anchor.rates(kBasis), ours.rates(kBasis));
  if (!range) return "its quality is too far from that of " + anchor.name + " to compare the bits.";
  const std::string where =
      range->is_narrow() ? text(", which is only from %.1f to %.1f dB,", range->low, range->high)
                         : "";
  return "at equal PSNR" + where + " it needs " + difference(ours.against(anchor, kBasis)) +
         " bits than " + anchor.name +
         ", feedback included (without: " + difference(ours.against(anchor)) +
         "; without, in luma alone: " + difference(ours.against(anchor, Basis::kLuma)) + ").";
}

// Coding the noise lowers this PSNR, so a rival may be at its best at any QP.
std::string without_noise(const Curve& rival, const Curve& ours) {
  const auto figures = [](const Point& point) {
    return text("%.1f dB for %.0f kbit/s", point.clean_psnr.value_or(0),
                point.kbps + point.feedback_kbps);
  };
  const Point& best = *std::ranges::max_element(rival.points, {}, &Point::clean_psnr);
  return text("against the footage with its noise averaged out, at QP %d it has ", kUsualQp) +
         figures(ours.at_usual_qp()) + ", feedback included. " + rival.name + " has " +
         figures(rival.at_usual_qp()) + ", and at best " + figures(best) + ".";
}

std::vector<std::string> findings_on(const Contender& ours, const Results& results) {
  std::vector<std::string> findings = {bits_against(results.anchor(kUltrafast), ours.with_views),
                                       bits_against(results.anchor(kBFrames), ours.with_views)};
  const Curve* openh264 = results.sections[0].find(kOpenH264);
  if (openh264 != nullptr) findings.push_back(bits_against(*openh264, ours.with_views));
  if (results.noise) findings.push_back(without_noise(results.anchor(kUltrafast), ours.with_views));
  if (const auto gain = ours.with_views.against(ours.alone); gain && !results.side_names.empty()) {
    findings.push_back(
        text("the side views %s %.0f%% of its bits.", *gain < 0 ? "save" : "add", std::abs(*gain)));
  }
  const auto& ultrafast = results.anchor(kUltrafast).cost;
  const auto& b_frames = results.anchor(kBFrames).cost;
  if (const auto& cost = ours.alone.cost; cost && ultrafast && b_frames) {
    const auto times = [&](const LiveCost& rival) { return cost->camera / rival.camera; };
    std::string words =
        text("its camera takes %.2f times the CPU of x264 ultrafast, ", times(*ultrafast));
    if (openh264 != nullptr && openh264->cost)
      words += text("%.2f times that of OpenH264, ", times(*openh264->cost));
    findings.push_back(words +
                       text("and %.2f times that of x264 B-frames. Its decoder takes %.2f cores.",
                            times(*b_frames), cost->decoder));
  }
  return findings;
}

// The anchors are followed by each profile's cameras apart and jointly.
void add_rig_findings(const Section& rig, std::vector<std::string>& findings) {
  for (size_t i = kRigAnchors.size(); i + 1 < rig.curves.size(); i += 2) {
    const Curve& joint = rig.curves[i + 1];
    const auto against = [&](const Curve& other) {
      return difference(joint.against(other, Basis::kWithFeedback));
    };
    findings.push_back("profile=" + joint.profile + ": decoded jointly, all cameras need " +
                       against(rig.curves[i]) + " bits than apart, " + against(rig.curves[0]) +
                       " than with x264 ultrafast, and " + against(rig.curves[1]) +
                       " than with x264 B-frames, feedback included.");
  }
}

}  // namespace

Verdict verdict_on(const Results& results) {
  Verdict verdict{advice_on(results), {}};
  if (results.noise) {
    verdict.reasons.push_back(text(
        "The footage has noise of %.1f grey levels. Above about %.0f dB in luma, a codec gains "
        "PSNR only by coding that noise.",
        *results.noise, 20 * std::log10(255 / *results.noise)));
  }
  for (const Contender& ours : results.contenders()) {
    for (const std::string& finding : findings_on(ours, results))
      verdict.reasons.push_back("profile=" + ours.alone.profile + ": " + finding);
  }
  if (results.rig) add_rig_findings(*results.rig, verdict.reasons);
  return verdict;
}

}  // namespace wz::bench
