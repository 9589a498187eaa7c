// The decoder's parts: its noise model, its planning, and one frame against a real encoder.
#include <gtest/gtest.h>

#include <cmath>
#include <set>

#include "support/pictures.h"
#include "wz/decoder/keyframe/key_decoder.h"
#include "wz/decoder/noise/laplacian.h"
#include "wz/decoder/restore/deblock.h"
#include "wz/decoder/schedule/effort_control.h"
#include "wz/decoder/wzframe/frame_decoder.h"
#include "wz/encoder/encoder.h"
#include "wz/encoder/plan/qp_cascade.h"
#include "wz/sideinfo/temporal/flow.h"
#include "wz/transform/dct.h"

namespace wz::test {
namespace {

TEST(Laplacian, BinsSumToOneAndToTheStatedScale) {
  for (const float scale : {0.1F, 0.6F, 3.F}) {
    const Laplacian model(1.3F, scale);
    double probability = 0;
    double mean = 0;
    double absolute = 0;
    for (int index = -400; index <= 400; ++index) {
      const Laplacian::Posterior bin = model.given(index);
      probability += bin.probability;
      mean += bin.probability * bin.mean;
      absolute += bin.probability * bin.mean_absolute;
    }
    EXPECT_NEAR(probability, 1, 1e-4);
    EXPECT_NEAR(mean, 0, 1e-3);
    EXPECT_NEAR(absolute, scale, 1e-3);
  }
}

TEST(Laplacian, ReconstructsInsideTheBinOnTheSideOfThePrediction) {
  const float value = Laplacian(0, 0.5F).given(3).mean;
  EXPECT_GT(value, Bins().lower_edge(3));
  EXPECT_LT(value, (Bins().lower_edge(3) + Bins().lower_edge(4)) / 2);
}

TEST(Laplacian, SoftBitsAgreeWithSummingTheBins) {
  constexpr int kDepth = 5;
  Random random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const Laplacian model(30 * random.unit() - 15, 0.1F + 2 * random.unit());
    std::array<float, kDepth> soft_bits{};
    model.soft_bits(soft_bits);
    for (int plane = 0; plane < kDepth; ++plane) {
      std::array<double, 2> mass{};
      for (int rank = 0; rank < 1 << kDepth; ++rank) {
        mass[(rank ^ rank >> 1) >> plane & 1] +=
            model.given(rank + lowest_index(kDepth)).probability;
      }
      ASSERT_NEAR(1 / (1 + std::exp2(soft_bits[plane])), mass[1] / (mass[0] + mass[1]), 0.04);
    }
  }
}

TEST(NoiseModel, LearnsWhichFeatureTellsTheError) {
  Random random(2);
  NoiseModel model;
  for (int group = 0; group < 60; ++group) {
    NoiseModel::TrainingStatistics training;
    for (int i = 0; i < 500; ++i) {
      NoiseFeatures features{};
      features[kResidual] = random.unit();
      features[kDeparture] = random.unit() + 0.01F;
      const NoiseFeatures& weights = model.weights()[1];
      const float scale =
          weights[kResidual] * features[kResidual] + weights[kDeparture] * features[kDeparture];
      const float error = -(0.6F * features[kResidual] + 0.05F * features[kDeparture]) *
                          std::log(1 - random.unit());
      for (int f = 0; f < kNoiseFeatureCount; ++f)
        training.add(1, f, features[f] / scale * error / scale, features[f] / scale);
    }
    model.learn(training);
  }
  EXPECT_NEAR(model.weights()[1][kResidual], 0.6, 0.06);
  EXPECT_NEAR(model.weights()[1][kDeparture], 0.05, 0.03);
  EXPECT_EQ(model.weights()[0], NoiseModel().weights()[0]);
}

TEST(RequestPlanner, AsksForMoreWhenRoundsAreFewOrDear) {
  const RequestPlanner planner;
  const int free = planner.next_target(8000, 0, {std::nullopt, 5});
  EXPECT_GT(planner.next_target(8000, 0, {std::nullopt, 50}), free);
  EXPECT_GT(planner.next_target(8000, 0, {3, 5}), free);
  EXPECT_GT(planner.next_target(8000, 0, {1, 5}), planner.next_target(8000, 0, {3, 5}));
}

TEST(RequestPlanner, ReachesAnyNeedInFewRounds) {
  const RequestPlanner planner;
  int held = 0;
  for (int round = 0; round < 30; ++round) held = planner.next_target(800, held, {std::nullopt, 5});
  EXPECT_GT(held, 5000);
}

TEST(RequestPlanner, LearnsWhatCodewordsNeed) {
  RequestPlanner planner;
  for (int i = 0; i < 300; ++i) planner.learn({.expected_bits = 8000, .need = 2000});
  EXPECT_NEAR(planner.next_target(8000, 0, {std::nullopt, 5}), 1950, 100);
}

/// Decodes the middle one of three pictures, with parity on request.
class MiddleFrame {
 public:
  MiddleFrame(const std::array<Picture, 3>& pictures, const EncoderSettings& wanted,
              NoiseModelKind noise = NoiseModelKind::kAdaptive, Effort effort = {}) {
    const Size size = pictures[0].size();
    encoder_.set_format({.size = size, .gop = 2});
    EncoderSettings settings = wanted;
    settings.fallback = false;  // Or a cut would get a key frame.
    KeyDecoder keys(size);
    std::vector<Reference> references;
    for (const Picture& picture : pictures) {
      for (const EncodedFrame& frame : encoder_.encode(view_of(picture, size), {}, settings)) {
        const Message message = parse_message(frame.message).value_or(Parity());
        if (const auto* key = std::get_if<KeyFrame>(&message))
          references.push_back({keys.decode(key->h264), {}});
        if (const auto* announced = std::get_if<WzFrame>(&message)) header = *announced;
      }
    }
    FrameSetting setting;
    setting.past = references.at(0);
    setting.future = references.at(1);
    setting.visible = size;
    setting.noise_model = noise;
    setting.effort = effort;
    FlowPredictor predictor;
    decoder = std::make_unique<FrameDecoder>(header, setting, model_);
    decoder->start(decode_base({}, {setting.past.picture, setting.future.picture, {}}), predictor);
  }

  void fetch_parity(bool refining = true) {
    const RequestPlanners planners;
    do {
      for (SliceDecoder& slice : decoder->slices()) {
        if (const auto request = slice.request(planners, {std::nullopt, 5}, {}, std::nullopt))
          answer(*request);
      }
    } while (decoder->work(refining));
  }

  WzFrame header;
  std::unique_ptr<FrameDecoder> decoder;
  size_t parity_bytes = 0;

 private:
  void answer(const Request& request) {
    for (const Bytes& bytes :
         encoder_.answer(to_messages({{}, {request}}).at(0)).value_or(Messages())) {
      parity_bytes += bytes.size();
      decoder->receive(std::get<Parity>(parse_message(bytes).value_or(Parity())).increments.at(0));
    }
  }

  Encoder encoder_{0};
  NoiseModel model_;
};

constexpr Size kSize{256, 144};

std::array<Picture, 3> scene_cut() {
  const Picture ends = scene_frames(kSize, 1)[0];
  return {ends, crop(scene_frames({512, 288}, 1, Viewpoint::kLeft, 400)[0], 100, 60, kSize), ends};
}

/// The middle picture as the camera has it: in a block that hardly changed, it keeps the first.
Picture as_kept(const std::array<Picture, 3>& pictures, int qp) {
  const int skip_qp = between_qps(qp).skip_qp + kScanOffset;
  BlockMemory memory(kSize);
  Picture first = pictures[0];
  memory.remember(first);
  memory.remember(BlockScanner().scan(
      pictures[1], {memory.picture(),
                    {ActivityScale(skip_qp, 0).floor(1), ActivityScale(skip_qp, 1).floor(1)}}));
  return memory.picture();
}

/// How many indices were decoded. Each must be the encoder's.
int checked_indices(const MiddleFrame& frame, const Picture& source) {
  int count = 0;
  for (const SliceDecoder& slice : frame.decoder->slices()) {
    EXPECT_TRUE(slice.idle() && !slice.failed());
    const SliceEstimate& estimate = slice.estimate();
    Bands<int32_t> expected = reference::forward_dct(gather_subblocks(source, estimate.blocks()));
    reference::quantise(estimate.quantiser(), estimate.blocks(), expected);
    for (int band = 0; band < kBands; ++band) {
      for (int subblock = 0; subblock < expected.width(); ++subblock) {
        if (!estimate.quantiser().sends(band) ||
            !contains(estimate.reconstruction().decoded()[subblock / kSubblocksPerBlock],
                      kBandGroupOfBand[band]))
          continue;
        const int found = estimate.reconstruction().indices()(subblock, band);
        const bool predicts_sign = band > 0 && frame.header.classic &&
                                   frame.header.classic->order == PlaneOrder::kPriority;
        if (found != expected(subblock, band) &&
            !(predicts_sign && found == -expected(subblock, band)))
          return -1;
        ++count;
      }
    }
  }
  return count;
}

TEST(FrameDecoder, DecodedIndicesEqualTheEncoders) {
  const std::vector<Picture> moving = scene_frames(kSize, 9);
  for (const auto& pictures : {scene_cut(), std::array{moving[0], moving[4], moving[8]}}) {
    for (const int qp : {0, 20, 32}) {
      for (const CodeId code : {CodeId::kLdpca, CodeId::kTurbo}) {
        MiddleFrame frame(pictures, {.qp = qp, .code = code});
        frame.fetch_parity();
        EXPECT_GT(checked_indices(frame, as_kept(pictures, qp)), 200) << "QP " << qp;
      }
    }
  }
}

TEST(FrameDecoder, TheClassicProfileDecodesEveryIndexOfItsMatrixInEveryOrder) {
  const std::vector<Picture> moving = scene_frames(kSize, 9);
  for (const auto& [matrix, bands] : {std::pair{1, 3}, {4, 10}, {8, 15}}) {
    std::vector<size_t> sizes;
    for (const auto order : {PlaneOrder::kJoint, PlaneOrder::kTopDown, PlaneOrder::kPriority}) {
      MiddleFrame frame(
          {moving[0], moving[4], moving[8]},
          {.profile = Profile::kClassic, .quant_matrix = matrix, .plane_order = order});
      frame.fetch_parity();
      EXPECT_EQ(checked_indices(frame, moving[4]), kSize.area() * 3 / 2 / kBands * bands);
      sizes.push_back(frame.parity_bytes);
    }
    EXPECT_NE(sizes[0], sizes[1]);
    EXPECT_NE(sizes[1], sizes[2]);
  }
}

TEST(FrameDecoder, ParityCorrectsASceneCutInColour) {
  const std::array<Picture, 3> pictures = scene_cut();
  MiddleFrame frame(pictures, {.qp = 22});
  const auto prediction = frame.decoder->picture();
  frame.fetch_parity();
  const auto decoded = frame.decoder->picture();
  EXPECT_LT(psnr(prediction->luma(), pictures[1].luma()), 20);
  for (int p = 0; p < kPlanes; ++p) {
    EXPECT_LT(psnr((*prediction)[p], pictures[1][p]), 27);
    EXPECT_GT(psnr((*decoded)[p], pictures[1][p]), 35);
  }
  EXPECT_LT(frame.parity_bytes, size_t(kSize.area() / 2));
}

TEST(FrameDecoder, AGoodPredictionNeedsFarLessParityThanABadOne) {
  const Picture wide = scene_frames({512, 288}, 1)[0];
  const Picture middle = crop(wide, 104, 60, kSize);
  MiddleFrame pan({crop(wide, 100, 60, kSize), middle, crop(wide, 108, 60, kSize)}, {.qp = 27});
  MiddleFrame jolt({crop(wide, 100, 60, kSize), middle, crop(wide, 100, 60, kSize)}, {.qp = 27});
  pan.fetch_parity();
  jolt.fetch_parity(false);
  EXPECT_LT(5 * pan.parity_bytes, jolt.parity_bytes);
  EXPECT_GT(psnr(*pan.decoder->picture(), middle), 35);
}

TEST(FrameDecoder, RefinementFindsAJoltThatTheReferencesHide) {
  const Picture wide = scene_frames({512, 288}, 1)[0];
  const std::array pictures = {crop(wide, 100, 60, kSize), crop(wide, 106, 56, kSize),
                               crop(wide, 100, 60, kSize)};
  MiddleFrame refined(pictures, {.qp = 27});
  MiddleFrame plain(pictures, {.qp = 27});
  refined.fetch_parity(true);
  plain.fetch_parity(false);
  EXPECT_LT(refined.parity_bytes, plain.parity_bytes * 9 / 10);
  EXPECT_GT(psnr(refined.decoder->picture()->luma(), pictures[1].luma()),
            psnr(plain.decoder->picture()->luma(), pictures[1].luma()) + 1);
}

TEST(FrameDecoder, ThePapersNoiseModelsDecodeTheSameIndices) {
  const std::vector<Picture> moving = scene_frames(kSize, 9);
  std::set<size_t> sizes;
  for (const auto kind :
       {NoiseModelKind::kAdaptive, NoiseModelKind::kBand, NoiseModelKind::kCoefficient}) {
    MiddleFrame frame({moving[0], moving[4], moving[8]}, {.qp = 22}, kind);
    frame.fetch_parity(false);
    EXPECT_GT(checked_indices(frame, as_kept({moving[0], moving[4], moving[8]}, 22)), 200);
    sizes.insert(frame.parity_bytes);
  }
  EXPECT_EQ(sizes.size(), 3U);
}

TEST(PaperNoiseModels, FollowTheirEquations) {
  BandStatistics statistics;
  for (const float residual : {1.F, -1.F, 1.F, -9.F}) statistics.add(false, 3, residual);
  // The magnitudes have mean 3 and variance 12, and alpha is the root of 2 over that.
  EXPECT_FLOAT_EQ(statistics.band_scale(false, 3), std::sqrt(12.F / 2));
  EXPECT_FLOAT_EQ(statistics.coefficient_scale(false, 3, 1), std::sqrt(12.F / 2));
  EXPECT_FLOAT_EQ(statistics.coefficient_scale(false, 3, -9), std::sqrt(36.F / 2));
}

TEST(Deblock, SmoothsASmallStepBetweenFlatSubblocksAndLeavesARealEdge) {
  const auto step_after_filtering = [](int step, uint8_t marked) {
    Picture picture = flat_picture({16, 16}, 100, 128, 128);
    for (int y = 0; y < 16; ++y) std::fill_n(picture[0].at(8, y), 8, 100 + step);
    deblock_row(Grid<uint8_t>({1, 1}, marked), 0, 16, 3, kSubblockSize, picture[0]);
    return *picture[0].at(8, 5) - *picture[0].at(7, 5);
  };
  EXPECT_LE(step_after_filtering(8, 1), 3);
  EXPECT_EQ(step_after_filtering(8, 0), 8);
  EXPECT_EQ(step_after_filtering(60, 1), 60);
}

TEST(FrameDecoder, EachEffortGivesAGoodPictureAndLessEffortCostsBits) {
  const std::vector<Picture> frames = scene_frames(kSize, 25);
  std::vector<size_t> bytes;
  for (const Effort& effort : {kFullEffort, kLeanEffort, kBareEffort, kStillEffort}) {
    size_t& sum = bytes.emplace_back();
    // One frame has one codeword, whose size moves by a whole increment on chance.
    for (size_t i = 2; i < frames.size(); i += 4) {
      const std::array pictures = {frames[i - 2], frames[i], frames[i + 2]};
      MiddleFrame frame(pictures, {.qp = 22}, NoiseModelKind::kAdaptive, effort);
      frame.fetch_parity();
      EXPECT_GT(checked_indices(frame, as_kept(pictures, 22)), 0);
      EXPECT_GT(psnr(*frame.decoder->picture(), pictures[1]), 38) << bytes.size();
      sum += frame.parity_bytes;
    }
  }
  EXPECT_LT(bytes[0], bytes[2]);
  EXPECT_LT(bytes[1], bytes[2]);
  EXPECT_LT(bytes[2], bytes[3]);
}

// Its attached predictors have taken 20 ms each time.
EffortControl with_slow_predictors() {
  using namespace std::chrono_literals;
  EffortControl control;
  for (int i = 0; i < 40; ++i) {
    EXPECT_EQ(control.begin_frame(Time(i * 1s), std::nullopt), kFullEffort);
    control.note_time(Time(i * 1s + 20ms));
  }
  return control;
}

TimeBudget budget_of(Duration share, Duration until_due) { return {Time(until_due), share, share}; }

TEST(EffortControl, GivesUpRefinementThenPredictorsAndTriesThemAgain) {
  using namespace std::chrono_literals;
  EffortControl control = with_slow_predictors();
  EXPECT_TRUE(control.affords_refinement(budget_of(50ms, 1s)));
  EXPECT_FALSE(control.affords_refinement(budget_of(30ms, 1s)));
  EXPECT_TRUE(control.affords_refinement(std::nullopt));
  int refusals = 0;
  while (!control.begin_frame({}, budget_of(10ms, 1s)).uses_attached_predictors && refusals < 100)
    ++refusals;
  EXPECT_EQ(refusals, 8);
}

TEST(EffortControl, LeavesTimeForParity) {
  using namespace std::chrono_literals;
  EffortControl control = with_slow_predictors();
  EXPECT_TRUE(control.begin_frame({}, budget_of(25ms, 100ms)).uses_attached_predictors);
  EXPECT_FALSE(control.begin_frame({}, budget_of(25ms, 25ms)).uses_attached_predictors);
}

}  // namespace
}  // namespace wz::test
