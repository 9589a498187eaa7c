#include "bench/csv.h"

#include <span>

#include "footage/text.h"

namespace wz::bench {
namespace {

using tool::text;

// A spreadsheet would run a cell that starts like a formula, and make a number or a date of one
// with only digits and signs. An apostrophe keeps both as text.
std::string cell(const std::string& words) {
  const bool formula = words.find_first_of("=+-@ \t\r\n") == 0;
  const bool number = words.find_first_not_of("0123456789.,:-+%eE ") == std::string::npos;
  std::string quoted = formula || number ? "\"'" : "\"";
  for (const char c : words) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string cell(std::optional<double> number, int decimals) {
  return number ? text("%.*f", decimals, *number) : "";
}

struct RateColumn {
  const char* name;
  Anchor anchor;
  Basis basis = Basis::kPsnr;
};

// Columns keep their places, so later ones follow camera_cores.
constexpr std::array<RateColumn, 4> kFirstRates = {{{"bd_ultrafast", kUltrafast},
                                                    {"bd_superfast", kSuperfast},
                                                    {"bd_intra", kIntra},
                                                    {"bd_zero_motion", kZeroMotion}}};
constexpr std::array<RateColumn, 8> kLaterRates = {
    {{"bd_bframes", kBFrames},
     {"luma_ultrafast", kUltrafast, Basis::kLuma},
     {"luma_superfast", kSuperfast, Basis::kLuma},
     {"luma_bframes", kBFrames, Basis::kLuma},
     {"ssim_ultrafast", kUltrafast, Basis::kSsim},
     {"ssim_bframes", kBFrames, Basis::kSsim},
     {"total_ultrafast", kUltrafast, Basis::kWithFeedback},
     {"total_bframes", kBFrames, Basis::kWithFeedback}}};

constexpr std::array<RateColumn, 2> kLastRates = {
    {{"bd_openh264", kOpenH264}, {"total_openh264", kOpenH264, Basis::kWithFeedback}}};

std::string names_of(std::span<const RateColumn> columns) {
  std::string names;
  for (const RateColumn& column : columns) names += text(",%s", column.name);
  return names;
}

std::string cells(std::span<const RateColumn> columns, const Section& anchors, const Curve& curve) {
  std::string row;
  for (const RateColumn& column : columns) {
    const Curve* anchor = anchors.find(column.anchor);
    row += ',' + (anchor != nullptr ? cell(curve.against(*anchor, column.basis), 1) : "");
  }
  return row;
}

std::string rows(const std::string& file, const Section& section, const Section& anchors) {
  std::string csv;
  for (const Curve& curve : section.curves) {
    for (const Point& point : curve.points) {
      const Quality& quality = point.quality;
      csv += cell(file) + ',' + cell(section.title) + ',' + cell(curve.name);
      csv += text(",%d,%.1f,%.1f,%.1f,%.2f,%.2f,%.2f,%.0f", point.qp, point.kbps, point.wz_kbps,
                  point.feedback_kbps, quality.psnr, quality.psnr_y, quality.flicker, point.fps);
      const bool timed = curve.cost && point.qp == kUsualQp;
      csv += cells(kFirstRates, anchors, curve) + ',' + (timed ? cell(curve.cost->camera, 4) : "") +
             cells(kLaterRates, anchors, curve);
      csv += text(",%.5f,%.1f", quality.ssim, point.kbps + point.feedback_kbps) +
             cells(kLastRates, anchors, curve) + ',' + cell(point.clean_psnr, 2) + "\r\n";
    }
  }
  return csv;
}

}  // namespace

std::string csv_of(const Results& results) {
  std::string csv = "file,comparison,codec,qp,kbps,wz_kbps,feedback_kbps,psnr,psnr_y,flicker,fps" +
                    names_of(kFirstRates) + ",camera_cores" + names_of(kLaterRates) +
                    ",ssim,total_kbps" + names_of(kLastRates) + ",clean_psnr\r\n";
  for (const Section& section : results.sections)
    csv += rows(results.center_name, section, results.sections[0]);
  return results.rig ? csv + rows(results.center_name, *results.rig, *results.rig) : csv;
}

}  // namespace wz::bench
