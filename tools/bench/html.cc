#include "bench/html.h"

#include <algorithm>
#include <cmath>

#include "bench/plot.h"
#include "bench/verdict.h"
#include "common/video.h"
#include "footage/text.h"

namespace wz::bench {
namespace {

using gst::adopt;
using tool::text;

constexpr const char* kHead = R"(<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<style>
body { font: 16px/1.5 sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em; color: #222; background: #fff }
h1 { overflow-wrap: anywhere }
table { border-collapse: collapse; margin: 1em 0 }
th, td { padding: .2em .8em; text-align: right; border-bottom: 1px solid #ddd }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
.advice { font-size: 1.2em; font-weight: bold }
.warning { background: #fff3cd; padding: .4em .8em }
.stills { display: grid; grid-template-columns: 1fr 1fr; gap: 1em }
figure { margin: 0 }
img { width: 100% }
</style>
)";

constexpr const char* kMethod = R"(<h2>Method</h2>
<p>Each codec runs at QP 22, 27, 32 and 37. Rates count all that leaves the encoder, without packet
headers, and the decoder's feedback only where that is said. PSNR is that of the error pooled over all frames, with Y, U and V
weighted 6:1:1. A BD-rate is the mean difference in bits at equal PSNR, so negative is better; it is left
out where two curves share less than 3 dB and less than half of the shorter one. Flicker is the mean step in luma PSNR between frames, at the
worst QP. x264 runs on one thread with no delay, tuned for PSNR, with an IDR every 60 frames, and so does OpenH264 at its low complexity; gst-wz has
one every 300, and whenever its decoder asks. With B-frames, x264 superfast gets what gst-wz takes at
GOP 4: three frames of delay, coarser QPs between the anchors, and an IDR every 300. For zero motion, x264's medium preset codes each frame's
difference from the last decoded one.</p>
)";

std::string element(const char* tag, const std::string& words) {
  return text("<%s>%s</%s>", tag, escaped(words).c_str(), tag);
}

std::string row(const char* tag, const std::vector<std::string>& cells) {
  std::string html = "<tr>";
  for (const std::string& cell : cells) html += element(tag, cell);
  return html + "</tr>\n";
}

std::string percent(std::optional<double> rate) { return rate ? text("%+.1f%%", *rate) : ""; }

std::string summary(const Results& results) {
  const Verdict verdict = verdict_on(results);
  std::string subject =
      text("%d frames of %dx%d at %.4g a second, with %s.", results.frames, results.size.width,
           results.size.height, results.fps, results.encoder.c_str());
  for (size_t i = 0; i < results.side_names.size(); ++i)
    subject += (i == 0 ? " Left view: " : " Right view: ") + results.side_names[i] + ".";
  std::string html =
      element("p", subject) + "<p class=advice>" + escaped(verdict.advice) + "</p><ul>";
  for (const std::string& reason : verdict.reasons) html += element("li", reason);
  html += "</ul>\n";
  for (const std::string& warning : results.warnings)
    html += "<p class=warning>Warning: " + escaped(warning) + "</p>\n";
  return html;
}

// The first `baselines` curves each get a column of BD-rates.
std::string section_of(const Section& section, size_t baselines) {
  std::vector<std::string> heads = {"BD-rate against"};
  for (size_t i = 0; i < baselines; ++i) heads.push_back(section.curves[i].name);
  heads.insert(heads.end(), {"Flicker, dB", "Feedback at QP 27, kbit/s"});
  std::string html =
      element("h2", section.title) + plot_of(section.curves) + "<table>" + row("th", heads);
  for (const Curve& curve : section.curves) {
    std::vector<std::string> cells = {curve.name};
    for (size_t i = 0; i < baselines; ++i) {
      const Curve& baseline = section.curves[i];
      cells.push_back(&curve != &baseline ? percent(curve.against(baseline)) : "");
    }
    double flicker = 0;
    for (const Point& point : curve.points) flicker = std::max(flicker, point.quality.flicker);
    const double feedback = curve.at_usual_qp().feedback_kbps;
    cells.insert(cells.end(), {text("%.2f", flicker), feedback > 0 ? text("%.0f", feedback) : ""});
    html += row("td", cells);
  }
  return html + "</table>" + element("p", section.remark);
}

std::string other_measures(const Results& results) {
  std::string html =
      "<h2>By other measures</h2><table>" +
      row("th", {"BD-rate", "Against", "PSNR", "Luma PSNR", "SSIM", "With feedback"});
  for (const Curve& curve : results.sections[0].curves) {
    if (curve.profile.empty()) continue;
    for (const Curve* rival : results.rivals()) {
      std::vector<std::string> cells = {curve.name, rival->name};
      for (const Basis basis : {Basis::kPsnr, Basis::kLuma, Basis::kSsim, Basis::kWithFeedback})
        cells.push_back(percent(curve.against(*rival, basis)));
      html += row("td", cells);
    }
  }
  return html +
         "</table><p>gst-wz codes its key frames' colour more finely than x264 does, which luma "
         "PSNR and SSIM do not reward.</p>\n";
}

std::string noise_table(const Results& results) {
  if (!results.noise) return "";
  std::vector<std::string> heads = {"kbit/s, dB"};
  for (const int qp : kQps) heads.push_back(text("QP %d", qp));
  std::string html = "<h2>Without the noise</h2><table>" + row("th", heads);
  for (const Curve& curve : results.sections[0].curves) {
    std::vector<std::string> cells = {curve.name};
    for (const Point& point : curve.points)
      cells.push_back(text("%.0f, %.1f", point.kbps, point.clean_psnr.value_or(0)));
    html += row("td", cells);
  }
  return html +
         "</table><p>This PSNR is against the source with its still parts averaged over up to 25 "
         "frames. It falls where a codec spends bits on noise, and where it smears what "
         "moves.</p>\n";
}

std::string cpu_table(const Results& results) {
  const std::optional<LiveCost>& ultrafast = results.anchor(kUltrafast).cost;
  if (!ultrafast) return "";
  std::string html =
      "<h2>Camera CPU</h2><table>" + row("th", {"Encoder", "Share of a core", "Against ultrafast"});
  for (const Curve& curve : results.sections[0].curves) {
    if (!curve.cost) continue;
    html += row("td", {curve.name, text("%.1f%%", 100 * curve.cost->camera),
                       text("%.2f", curve.cost->camera / ultrafast->camera)});
  }
  return html +
         "</table><p>At QP 27, in real time and once under way, sending RTP to a decoder without "
         "side views, less the cost of reading the frames. It is one run on this machine, so small "
         "differences are noise.</p>\n";
}

std::string png_uri(const Picture& picture, const GstVideoInfo& info) {
  const auto buffer = adopt(gst_buffer_new_allocate(nullptr, info.size, nullptr));
  export_frame(picture, gst::MappedFrame(info, buffer.get(), GST_MAP_WRITE).for_writing());
  const auto raw = adopt(
      gst_sample_new(buffer.get(), adopt(gst_video_info_to_caps(&info)).get(), nullptr, nullptr));
  GError* error = nullptr;
  const auto png = adopt(gst_video_convert_sample(
      raw.get(), adopt(gst_caps_from_string("image/png")).get(), 60 * GST_SECOND, &error));
  if (error != nullptr)
    throw Error(std::string("cannot make a PNG picture: ") + adopt(error)->message);
  const Bytes bytes = gst::bytes_of(gst_sample_get_buffer(png.get()));
  return std::string("data:image/png;base64,") +
         adopt(g_base64_encode(bytes.data(), bytes.size())).get();
}

std::string stills(const Results& results, const GstVideoInfo& info) {
  const auto figure = [&](const Picture& picture, const std::string& caption) {
    return "<figure><img alt=\"" + escaped(caption) + "\" src=\"" + png_uri(picture, info) + "\">" +
           element("figcaption", caption) + "</figure>\n";
  };
  std::string html = text(
                         "<h2>Pictures</h2><p>Frame %d, which is least like the frames around it. "
                         "Each run is the "
                         "one whose rate is nearest to gst-wz's at QP 27.</p><div class=stills>",
                         results.still_number) +
                     figure(results.still, "Source");
  std::vector<const Curve*> curves;
  for (const Contender& contender : results.contenders()) curves.push_back(&contender.with_views);
  for (const Curve* rival : results.rivals()) curves.push_back(rival);
  const double kbps = curves.front()->at_usual_qp().kbps;
  for (const Curve* curve : curves) {
    const Point& point = *std::ranges::min_element(
        curve->points, {}, [&](const Point& each) { return std::abs(std::log(each.kbps / kbps)); });
    html += figure(point.still, text("%s, QP %d: %.0f kbit/s, %.1f dB", curve->name.c_str(),
                                     point.qp, point.kbps, point.quality.psnr));
  }
  return html + "</div>\n";
}

}  // namespace

std::string html_of(const Results& results, const GstVideoInfo& info) {
  const std::string title = "gst-wz on " + results.center_name;
  std::string html = kHead + element("title", title) + element("h1", title) + summary(results) +
                     section_of(results.sections[0], results.anchor_count());
  html +=
      other_measures(results) + noise_table(results) + cpu_table(results) + stills(results, info);
  if (results.rig) html += section_of(*results.rig, kRigAnchors.size() + 1);
  for (size_t i = 1; i < results.sections.size(); ++i) html += section_of(results.sections[i], 1);
  return html + kMethod + "</html>\n";
}

}  // namespace wz::bench
