// Seeing what happens: the decoder's other pictures, its reports, the overlay and the warnings.
#include <gtest/gtest.h>

#include "support/pictures.h"
#include "support/pipeline.h"

namespace wz::test {
namespace {

constexpr Size kSize{320, 192};

std::string camera(const std::string& view, int frames) {
  return " multiviewtestsrc num-buffers=" + std::to_string(frames) + " view=" + view + " ! " +
         raw_caps(kSize) + " ! ";
}

std::string center(const std::string& decoder, int frames) {
  return camera("center", frames) + "identity name=in ! wzenc name=encoder ! " + decoder +
         " ! fakesink";
}

// All that a file's pipeline posts, from its start to its end.
struct Played {
  /// The stream from an element named `late` is shifted by `delay`.
  explicit Played(const std::string& line, GstClockTimeDiff delay = 0) : pipeline(line) {
    if (delay != 0)
      gst_pad_set_offset(adopt(gst_element_get_static_pad(pipeline["late"], "src")).get(), delay);
    pipeline.set_state(GST_STATE_PLAYING);
    const auto bus = adopt(gst_element_get_bus(pipeline.get()));
    while (const auto message = adopt(gst_bus_timed_pop(bus.get(), 60 * GST_SECOND))) {
      const GstMessageType type = GST_MESSAGE_TYPE(message.get());
      EXPECT_NE(type, GST_MESSAGE_ERROR);
      if (type == GST_MESSAGE_EOS || type == GST_MESSAGE_ERROR) break;
      if (type == GST_MESSAGE_ELEMENT) {
        const GstStructure* fields = gst_message_get_structure(message.get());
        reports[gst_structure_get_name(fields)].push_back(adopt(gst_structure_copy(fields)));
      }
      if (GError* warning = nullptr; type == GST_MESSAGE_WARNING) {
        gst_message_parse_warning(message.get(), &warning, nullptr);
        warnings.append(adopt(warning)->message).append("\n");
      }
    }
  }

  [[nodiscard]] std::string state(const std::string& side) {
    return gst_structure_get_string(reports["application/x-wzdec-stats"].back().get(),
                                    (side + "-state").c_str());
  }

  Pipeline pipeline;
  std::map<std::string, std::vector<Ref<GstStructure>>> reports;
  std::string warnings;
};

// The samples of a chroma plane that lie further from grey than `beyond`, on its side of it.
int tinted(const Frame& frame, int plane, int beyond) {
  int count = 0;
  for (int y = 0; y < kSize.height / 2; ++y) {
    for (int x = 0; x < kSize.width / 2; ++x)
      count += (*frame.picture[plane].at(x, y) - kMidGrey) / beyond > 0 ? 1 : 0;
  }
  return count;
}

TEST(Show, ThePredictionIsWorseThanTheDecodedPictureAndChangesNoBit) {
  Played decoded(center("wzdec name=out", 17));
  Played predicted(center("wzdec name=out show=side-info", 17));
  const std::vector<Frame> source = decoded.pipeline.frames("in");
  EXPECT_LT(worst_psnr(source, predicted.pipeline.frames("out")) + 1,
            worst_psnr(source, decoded.pipeline.frames("out")));
  EXPECT_GT(worst_psnr(source, predicted.pipeline.frames("out")), 22);
  EXPECT_EQ(predicted.pipeline.stat("out", "wz-bytes"), decoded.pipeline.stat("out", "wz-bytes"));
}

TEST(Show, ConfidenceIsRedWhereThePredictionIsWrong) {
  Played run(center("wzdec name=out show=confidence", 5));
  const Frame shown = run.pipeline.frames("out")[2];
  const Frame source = run.pipeline.frames("in")[2];
  std::array<double, 2> errors{};
  std::array<int, 2> counts{};
  for (int i = 0; i < kSize.area(); ++i) {
    const int x = i % kSize.width;
    const int y = i / kSize.width;
    const int red = *shown.picture[2].at(x / 2, y / 2) > kMidGrey + 30 ? 1 : 0;
    errors[red] += std::abs(*shown.picture[0].at(x, y) - *source.picture[0].at(x, y));
    ++counts[red];
  }
  ASSERT_GT(counts[1], 100);
  EXPECT_GT(errors[1] / counts[1], 3 * errors[0] / counts[0]);
  EXPECT_EQ(tinted(run.pipeline.frames("out")[4], 2, 1), 0) << "a key frame is not predicted";
}

TEST(Show, SourcesHaveTheColourOfTheCameraThatHelped) {
  const auto shown = [](const std::string& side) {
    return Played(center("wzmultiviewdec name=out show=sources", 9) + camera(side, 9) + "out." +
                  side)
        .pipeline.frames("out")[6];
  };
  const Frame from_left = shown("left");
  const Frame from_right = shown("right");
  EXPECT_GT(tinted(from_left, 2, 50), 200);
  EXPECT_EQ(tinted(from_left, 1, 50), 0);
  EXPECT_GT(tinted(from_right, 1, 50), 200);
  EXPECT_EQ(tinted(from_right, 2, 50), 0);
}

TEST(Reports, ComeAtTheIntervalWithTrueRates) {
  Played run(center("sigen-compete name=views ! queue ! wzdec name=out stats-interval=500", 97) +
             camera("left", 97) + "views.left");
  EXPECT_EQ(run.reports["application/x-wzdec-stats"].size(), 6U);
  ASSERT_EQ(run.reports["application/x-wzenc-stats"].size(), 3U);
  const double overall = static_cast<double>(run.pipeline.stat("out", "key-bytes") +
                                             run.pipeline.stat("out", "wz-bytes")) /
                         125 * 30 / 97;
  run.reports.erase("wz-motion");
  for (const auto& [name, reports] : run.reports) {
    double sum = 0;
    for (const auto& report : reports) {
      gdouble fps = 0;
      gdouble kbps = 0;
      gst_structure_get(report.get(), "fps", G_TYPE_DOUBLE, &fps, "kbps", G_TYPE_DOUBLE, &kbps,
                        nullptr);
      EXPECT_EQ(fps, 30);
      sum += kbps;
    }
    // The IDR comes before the first interval.
    EXPECT_NEAR(sum / static_cast<double>(reports.size()) / overall, 0.88, 0.15) << name;
  }
  EXPECT_EQ(run.state("left"), "in-use");
  EXPECT_EQ(run.state("right"), "absent");
  EXPECT_EQ(run.warnings, "");
  EXPECT_FALSE(
      Played(center("wzdec stats-interval=0", 33)).reports.contains("application/x-wzdec-stats"));
}

TEST(Show, BlocksTellParityFromZeroMotion) {
  const auto shown = [](const std::string& feedback) {
    return Played(camera("center", 9) + "wzenc profile=light feedback=" + feedback +
                  " ! wzdec name=out show=blocks ! fakesink")
        .pipeline.frames("out")[6];
  };
  const Frame one_way = shown("false");
  EXPECT_GT(tinted(one_way, 1, 20), 200);
  EXPECT_EQ(tinted(one_way, 2, 20), 0);
  EXPECT_GT(tinted(shown("true"), 2, 20), 200);
}

TEST(Motion, IsPostedByTheCameraWhileSomethingMoves) {
  const auto posted = [](const std::string& pattern, const std::string& properties) {
    return std::move(Played("videotestsrc num-buffers=41 pattern=" + pattern + " ! " +
                            raw_caps(kSize) + " ! wzenc " + properties + " ! wzdec ! fakesink")
                         .reports["wz-motion"]);
  };
  const auto messages = posted("ball", "");
  ASSERT_GE(messages.size(), 3U);
  for (const auto& message : messages) {
    gdouble share = 0;
    gst_structure_get_double(message.get(), "share", &share);
    EXPECT_GT(share, 0.01);
    EXPECT_LT(share, 0.3);
  }
  EXPECT_TRUE(posted("smpte100", "").empty());
  EXPECT_TRUE(posted("ball", "stats-interval=0").empty());
}

TEST(Overlay, WritesTheFiguresOnTheTopOfThePicture) {
  Played run(center("wzmultiviewdec name=d ! wzoverlay name=out", 41) + camera("left", 41) +
             "d.left");
  gchar* text = nullptr;
  g_object_get(run.pipeline["text"], "text", &text, nullptr);
  const std::string figures = adopt(text).get();
  for (const char* part :
       {"30 frames/s", "kbit/s", "round trips", "latency 174 ms", "left: in-use | right: absent"})
    EXPECT_NE(figures.find(part), std::string::npos) << figures;
  const auto part_psnr = [&](int y) {
    const auto part = [&](const char* name) {
      return crop(run.pipeline.frames(name).back().picture, 0, y, {kSize.width, 48});
    };
    return psnr(part("in"), part("out"));
  };
  EXPECT_LT(part_psnr(0), 22);
  EXPECT_GT(part_psnr(128), 31);
}

TEST(Warnings, SwappedCameras) {
  Played run(center("wzmultiviewdec name=out", 41) + camera("right", 41) + "out.left" +
             camera("left", 41) + "out.right");
  EXPECT_EQ(run.warnings,
            "the left view seems to come from a camera on the right of the center: are the cameras "
            "swapped?\n"
            "the right view seems to come from a camera on the left of the center: are the cameras "
            "swapped?\n");
  EXPECT_EQ(run.state("left"), "swapped");
}

TEST(Warnings, AViewOfSomethingElse) {
  Played run(center("wzmultiviewdec name=out", 97) + " videotestsrc num-buffers=97 ! " +
             raw_caps(kSize) + " ! out.right");
  EXPECT_TRUE(run.warnings.starts_with("the right view does not overlap")) << run.warnings;
  EXPECT_EQ(std::ranges::count(run.warnings, '\n'), 1);
  EXPECT_EQ(run.state("right"), "no-overlap");
}

TEST(Warnings, AViewWhosePicturesAreLate) {
  Played run(center("wzmultiviewdec name=out", 129) + camera("left", 129) +
                 "identity name=late ! out.left",
             200 * GST_MSECOND);
  EXPECT_TRUE(
      run.warnings.starts_with("the left view is out of sync: it shows things about 0.20 s behind"))
      << run.warnings;
  EXPECT_EQ(run.state("left"), "out-of-sync");
}

TEST(Warnings, AViewWithNoFramesOfTheSameMoments) {
  Played run(center("wzmultiviewdec name=out", 129) + camera("left", 129) +
                 "identity name=late ! out.left",
             60 * GST_SECOND);
  EXPECT_TRUE(run.warnings.starts_with("the left view is out of sync: it has no frames"))
      << run.warnings;
  EXPECT_EQ(run.state("left"), "unpaired");
}

TEST(Warnings, AViewThatFallsSilentButNotOneThatEnds) {
  Played run(center("wzmultiviewdec name=out", 129) + camera("left", 9) +
             "out.left appsrc format=time ! out.right");
  EXPECT_EQ(run.warnings,
            "the right view is sending nothing, so the center is decoded without it\n");
  EXPECT_EQ(run.state("left"), "silent");
}

}  // namespace
}  // namespace wz::test
