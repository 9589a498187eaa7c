// The parts of wz-bench that compute and write. tests/pipelines/wz_bench runs the whole.
#include <gtest/gtest.h>

#include <cmath>

#include "bench/csv.h"
#include "bench/html.h"
#include "bench/sensor_noise.h"
#include "bench/verdict.h"
#include "bench/zero_motion.h"
#include "support/pictures.h"
#include "wz/base/random.h"

namespace wz::bench {
namespace {

using test::flat_picture;

constexpr Size kSize{64, 48};

// Doubles its rate for every 4 dB.
Curve curve(const std::string& name, double kbps, double psnr = 40) {
  Curve made{name};
  for (const int qp : kQps) {
    made.points.push_back({.qp = qp,
                           .kbps = kbps,
                           .quality = {psnr, psnr, 0, 1 - std::pow(10, (25 - psnr) / 10)},
                           .still = flat_picture(kSize, 9, 9, 9)});
    kbps /= 2;
    psnr -= 4;
  }
  return made;
}

Results results_with(double kbps, const std::string& name = "clip.mp4") {
  Curve ours = curve("gst-wz", kbps);
  ours.profile = "live";
  return {.center_name = name,
          .size = kSize,
          .still = flat_picture(kSize, 9, 9, 9),
          .sections = {{"Against x264",
                        "",
                        {curve("x264 ultrafast", 1000), curve("x264 superfast", 600),
                         curve("x264 intra", 4000), curve("x264 zero motion", 2000),
                         curve("x264 B-frames", 400), ours}}}};
}

TEST(BdRate, IsTheRatioOfRatesAtEqualQuality) {
  const Curve anchor = curve("", 1000);
  EXPECT_NEAR(curve("", 700).against(anchor).value_or(0), -30, 1e-6);
  EXPECT_NEAR(curve("", 1000, 38).against(anchor).value_or(0), 41.42, 0.01);
  EXPECT_EQ(curve("", 1000, 30).against(anchor), std::nullopt);
}

TEST(BdPsnr, IsTheGainAtEqualRate) {
  const std::vector<RatePoint> anchor = curve("", 1000).rates();
  EXPECT_NEAR(bd_psnr(anchor, curve("", 500, 39).rates()).value_or(0), 3, 1e-6);
  EXPECT_EQ(bd_psnr(anchor, curve("", 100).rates()), std::nullopt);
}

// As on noisy footage, where a codec that leaves the noise alone gains nothing from more bits.
TEST(BdRate, ComparesAFlatCurveWhereItLiesAndPassesOverWastedBits) {
  const std::vector<RatePoint> anchor = {{100, 39}, {200, 40}, {400, 41}, {800, 42}};
  EXPECT_NEAR(bd_rate(anchor, {{50, 40}, {100, 41}, {900, 40.5}}).value_or(0), -75, 1e-6);
  EXPECT_NEAR(bd_rate(anchor, {{20, 40}, {30, 39.9}, {40, 40}}).value_or(0), -90, 1e-6);
  EXPECT_EQ(bd_rate(anchor, {{20, 38}, {30, 38.5}}), std::nullopt);
  EXPECT_EQ(bd_rate(anchor, {{20, 37}, {30, 39.5}}), std::nullopt);
}

TEST(BdRate, MayCountFeedbackOrHoldLumaOrSsimEqual) {
  const Curve anchor = curve("", 1000);
  Curve ours = anchor;
  for (Point& point : ours.points) {
    point.feedback_kbps = point.kbps / 10;
    point.quality.psnr_y -= 4;
    point.quality.ssim = 1 - (1 - point.quality.ssim) / std::pow(10, 0.4);
  }
  EXPECT_NEAR(ours.against(anchor).value_or(1), 0, 1e-6);
  EXPECT_NEAR(ours.against(anchor, Basis::kWithFeedback).value_or(0), 10, 1e-6);
  EXPECT_NEAR(ours.against(anchor, Basis::kLuma).value_or(0), 100, 1e-6);
  EXPECT_NEAR(ours.against(anchor, Basis::kSsim).value_or(0), -50, 1e-6);
}

TEST(Ssim, FollowsItsDefinition) {
  const Picture grey = flat_picture(kSize, 100, 0, 0);
  Picture stripes = grey;
  for (int i = 0; i < kSize.area(); ++i)
    *stripes[0].at(i % kSize.width, i / kSize.width) = i % 2 == 0 ? 90 : 110;
  EXPECT_NEAR(ssim(stripes.luma(), stripes.luma(), kSize), 1, 1e-9);
  EXPECT_NEAR(ssim(grey.luma(), flat_picture(kSize, 50, 0, 0).luma(), kSize), 0.8001, 1e-4);
  EXPECT_NEAR(ssim(grey.luma(), stripes.luma(), kSize), 58.52 / (58.52 + 100. * 64 / 63), 1e-4);
}

TEST(QualityMeter, PoolsTheErrorAndWeighsLumaSixTimes) {
  QualityMeter meter;
  const Picture source = flat_picture(kSize, 100, 100, 100);
  meter.add(source, flat_picture(kSize, 101, 110, 101), kSize);
  meter.add(source, flat_picture(kSize, 107, 110, 101), kSize);
  EXPECT_NEAR(meter.result().psnr_y, 34.15, 0.01);  // A mean square of 25.
  EXPECT_NEAR(meter.result().psnr, (6 * 34.15 + 28.13 + 48.13) / 8, 0.01);
  EXPECT_NEAR(meter.result().flicker, 16.90, 0.01);
}

TEST(ZeroMotion, AStillSceneIsFreeAndAPanCostsAsMuchAsANewPicture) {
  constexpr Size kView{256, 160};
  const Picture world = test::scene_frames({320, 192}, 1)[0];
  const Picture first = test::crop(world, 0, 0, kView);
  const Picture panned = test::crop(world, 4, 4, kView);
  ZeroMotionCodec codec(kView, 27);
  const size_t intra = codec.encode(first);
  EXPECT_LT(codec.encode(first), intra / 20);
  EXPECT_GT(codec.encode(panned), intra / 2);
  EXPECT_GT(test::psnr(codec.decoded(), panned), 33);
}

// A bright square crosses a grey wall, a block in each frame.
Picture wall(int frame) {
  Picture picture = flat_picture(kSize, 60, 128, 128);
  for (int y = 16; y < 24; ++y) std::fill_n(picture[0].at(frame % 8 * 8, y), 8, 200);
  return picture;
}

// Uniform from -6 to 6, which is a deviation of 3.74.
Picture noisy_wall(int frame) {
  Random random(frame + 1);
  Picture picture = wall(frame);
  for (int i = 0; i < kSize.area(); ++i)
    *picture[0].at(i % kSize.width, i / kSize.width) += random.below(13) - 6;
  return picture;
}

TEST(SensorNoise, IsMeasuredAndAveragedOutAndWhatMovesLeavesNoTrail) {
  const Film film{noisy_wall, 30, kSize};
  const double deviation = measure_noise(film).value_or(0);
  EXPECT_NEAR(deviation, 3.74, 0.2);
  const std::vector<Picture> clean = average_out_noise(film, deviation);
  ASSERT_EQ(clean.size(), 30U);
  for (const int frame : {0, 15, 29}) {
    EXPECT_LT(mean_square_error(clean[frame].luma(), wall(frame).luma(), kSize),
              deviation * deviation / 8);
  }
}

TEST(SensorNoise, IsNotFoundInACleanSceneOrAPan) {
  EXPECT_EQ(measure_noise({wall, 9, kSize}), std::nullopt);
  const Picture world = test::scene_frames({320, 192}, 1)[0];
  const auto pan = [&](int frame) { return test::crop(world, 2 * frame, 0, {256, 160}); };
  EXPECT_EQ(measure_noise({pan, 9, {256, 160}}), std::nullopt);
}

// ultrafast takes 1000 kbit/s and 1 core, superfast 600 and 2, and B-frames 400 and 3.
TEST(Verdict, NamesTheProfileOrTheX264ToUse) {
  struct Figures {
    double kbps, cores;
  };
  const auto advice = [](Figures live, Figures light) {
    Results results = results_with(live.kbps);
    std::vector<Curve>& curves = results.sections[0].curves;
    curves.back().cost = {live.cores};
    curves.push_back({"", curve("", light.kbps).points, "light", LiveCost{light.cores}});
    for (double cores = 0; const Anchor rival : {kUltrafast, kSuperfast, kBFrames})
      curves[rival].cost = {++cores};
    const std::string said = verdict_on(results).advice;
    return said.substr(0, said.find(':'));
  };
  EXPECT_EQ(advice({950, 1}, {1200, 1}), "Use x264 ultrafast");
  EXPECT_EQ(advice({700, 2}, {1200, 1}), "Use x264 superfast");
  EXPECT_EQ(advice({450, 3}, {1200, 1}), "Use x264 B-frames");
  EXPECT_EQ(advice({500, 0.8}, {1200, 1}), "Use profile=live");
  EXPECT_EQ(advice({800, 0.8}, {700, 0.3}), "Use profile=light");
  EXPECT_EQ(advice({500, 0.8}, {800, 0.3}),
            "Use profile=light for the least CPU at the camera, or profile=live for fewer bits.");
  EXPECT_EQ(advice({700, 1.5}, {1200, 1}),
            "Use profile=live if bits matter more than the camera's CPU.");
  EXPECT_EQ(advice({950, 1}, {1500, 0.3}),
            "Use profile=light if the camera's CPU matters more than bits, or else x264.");
}

TEST(Verdict, CountsFeedbackAndSaysWhatWasNotMeasured) {
  Results results = results_with(800);
  EXPECT_EQ(
      verdict_on(results).advice,
      "Use profile=live to save bits over x264 ultrafast. The camera's CPU was not measured.");
  for (Point& point : results.sections[0].curves.back().points)
    point.feedback_kbps = point.kbps / 5;
  EXPECT_TRUE(verdict_on(results).advice.starts_with("Use x264:"));
  EXPECT_EQ(verdict_on(results).reasons[1],
            "profile=live: at equal PSNR it needs 140% more bits than x264 B-frames, feedback "
            "included (without: 100% more; without, in luma alone: 100% more).");
}

TEST(Verdict, NamesOpenH264WhereThatDoesAsWell) {
  Results results = results_with(700);
  std::vector<Curve>& curves = results.sections[0].curves;
  curves.insert(curves.end() - 1, curve("OpenH264", 650));
  curves[kUltrafast].cost = {1};
  curves[kOpenH264].cost = curves.back().cost = {1.4};
  const Verdict verdict = verdict_on(results);
  EXPECT_TRUE(verdict.advice.starts_with("Use OpenH264:")) << verdict.advice;
  EXPECT_NE(verdict.reasons[2].find("8% more bits than OpenH264"), std::string::npos);
}

TEST(Verdict, OnNoisyFootageSaysWhereItComparesAndHowCleanThePicturesAre) {
  Results results = results_with(500);
  results.noise = 8;
  std::vector<Curve>& curves = results.sections[0].curves;
  for (Point& point : curves[kUltrafast].points) point.clean_psnr = point.qp == 32 ? 35 : 30;
  for (Point& point : curves.back().points) {
    point.quality.psnr = 32;
    point.clean_psnr = 38;
  }
  const Verdict verdict = verdict_on(results);
  EXPECT_TRUE(verdict.advice.starts_with("Use profile=live")) << verdict.advice;
  EXPECT_NE(verdict.reasons[0].find("Above about 30 dB"), std::string::npos);
  EXPECT_NE(verdict.reasons[1].find("only from 32.0 to 32.0 dB, it needs 75% fewer"),
            std::string::npos);
  EXPECT_TRUE(
      verdict.reasons[3].ends_with("38.0 dB for 250 kbit/s, feedback included. x264 ultrafast has "
                                   "30.0 dB for 500 kbit/s, and at best 35.0 dB for 250 kbit/s."));
}

TEST(Csv, KeepsItsColumnsInPlaceAndNamesTheBFrameAnchor) {
  const std::string csv = csv_of(results_with(500));
  EXPECT_TRUE(csv.starts_with(
      "file,comparison,codec,qp,kbps,wz_kbps,feedback_kbps,psnr,psnr_y,flicker,fps,bd_ultrafast,"
      "bd_superfast,bd_intra,bd_zero_motion,camera_cores,bd_bframes,luma_ultrafast,"));
  EXPECT_NE(csv.find("\"gst-wz\",22,500.0,0.0,0.0,40.00,40.00,0.00,0,-50.0,-16.7,-87.5,-75.0,,25.0,"
                     "-50.0,-16.7,25.0,-50.0,25.0,-50.0,25.0,0.96838,500.0,,,\r\n"),
            std::string::npos);
}

TEST(Csv, FileNamesStayText) {
  const auto first_cell = [](const std::string& name) {
    const std::string csv = csv_of(results_with(500, name));
    const size_t start = csv.find('\n') + 1;
    return csv.substr(start, csv.find(",\"Against") - start);
  };
  EXPECT_EQ(first_cell("1 a,\"b\".mp4"), R"("1 a,""b"".mp4")");
  for (const std::string name :
       {"=1+1.mp4", "+a", "-a", "@a", "\t=a", " =a", "001.264", "2026-01-02"})
    EXPECT_EQ(first_cell(name), "\"'" + name + "\"");
}

TEST(Html, FileNamesStayTextAndNothingIsFetched) {
  gst_init(nullptr, nullptr);
  GstVideoInfo info;
  gst_video_info_set_format(&info, GST_VIDEO_FORMAT_I420, kSize.width, kSize.height);
  Results results = results_with(500, "</title><script>%s&.mp4");
  results.side_names = {"<script>", "<script>"};
  results.warnings = {"<script>"};
  const std::string html = html_of(results, info);
  EXPECT_NE(html.find("<h1>gst-wz on &lt;/title&gt;&lt;script&gt;%s&amp;.mp4</h1>"),
            std::string::npos);
  EXPECT_NE(html.find("src=\"data:image/png;base64,iVBOR"), std::string::npos);
  EXPECT_NE(html.find("<td>gst-wz</td><td>-50.0%</td><td>-16.7%</td>"), std::string::npos);
  for (const char* absent : {"<script", "://", "href"})
    EXPECT_EQ(html.find(absent), std::string::npos) << absent;
}

}  // namespace
}  // namespace wz::bench
