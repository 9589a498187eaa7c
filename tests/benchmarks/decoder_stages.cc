// Where a decoder's time goes, stage by stage, at each effort.
#include <ctime>
#include <map>
#include <string>

#include "benchmarks/compare.h"
#include "support/pictures.h"
#include "wz/decoder/keyframe/key_decoder.h"
#include "wz/decoder/wzframe/frame_decoder.h"
#include "wz/encoder/encoder.h"
#include "wz/sideinfo/temporal/flow.h"

namespace wz::test {
namespace {

constexpr Size kHd{1280, 720};

// Processor time on all cores. A stage's excludes that of the stages within it.
class StageClock {
 public:
  template <class Work>
  void run(const std::string& stage, Work work) {
    const std::clock_t counted_before = counted_;
    const std::clock_t began = std::clock();
    work();
    const std::clock_t own = std::clock() - began - (counted_ - counted_before);
    stages[stage] += static_cast<double>(own);
    counted_ += own;
  }

  std::map<std::string, double> stages;

 private:
  std::clock_t counted_ = 0;
};

class TimedPredictor final : public Predictor {
 public:
  explicit TimedPredictor(StageClock& clock) : clock_(clock) {}

  std::optional<Hypothesis> predict(const PredictionJob& job) override {
    std::optional<Hypothesis> hypothesis;
    clock_.run("predict", [&] { hypothesis = FlowPredictor().predict(job); });
    return hypothesis;
  }

 private:
  StageClock& clock_;
};

void fetch_parity(Encoder& encoder, FrameDecoder& decoder, bool one_round) {
  const RequestPlanner::Budget as_when_live{one_round ? 1 : 3, 20};
  for (SliceDecoder& slice : decoder.slices()) {
    const std::optional<Request> request = slice.request({}, as_when_live, {}, std::nullopt);
    if (!request) continue;
    for (const Bytes& bytes :
         encoder.answer(to_messages({{}, {*request}}).at(0)).value_or(Messages()))
      decoder.receive(std::get<Parity>(parse_message(bytes).value_or(Parity())).increments.at(0));
  }
}

// The middle frame of a group of four.
void decode_one(const std::vector<Picture>& frames, Effort effort, StageClock& clock) {
  Encoder encoder(0);
  encoder.set_format({.size = kHd, .gop = 2});
  KeyDecoder keys(kHd);
  const bool one_round = effort.one_round;
  FrameSetting setting{
      .visible = kHd, .span = 4, .effort = effort, .most_passes = one_round ? 1 : 2};
  WzFrame header;
  for (const int i : {0, 2, 4}) {
    for (const EncodedFrame& frame : encoder.encode(view_of(frames[i], kHd), {}, {})) {
      const Message message = parse_message(frame.message).value_or(Parity());
      if (const auto* announced = std::get_if<WzFrame>(&message)) {
        header = *announced;
      } else if (const Bytes& h264 = std::get<KeyFrame>(message).h264; i == 0) {
        setting.past.picture = keys.decode(h264);
      } else {
        clock.run("key", [&] { setting.future.picture = keys.decode(h264); });
      }
    }
  }
  TimedPredictor predictor(clock);
  const NoiseModel model(kFarReferences);
  std::unique_ptr<FrameDecoder> decoder;
  clock.run("model_and_select", [&] {
    decoder = std::make_unique<FrameDecoder>(header, setting, model);
    decoder->start(decode_base({}, {setting.past.picture, setting.future.picture, {}}), predictor);
  });
  while (!decoder->finished()) {
    fetch_parity(encoder, *decoder, one_round);
    const bool has_parity = std::ranges::any_of(decoder->slices(), &SliceDecoder::has_work);
    clock.run(has_parity ? "decode_parity" : "refine", [&] { decoder->work(true); });
  }
  clock.run("reconstruct", [&] { benchmark::DoNotOptimize(decoder->picture()); });
}

// Each is in units of the time that libavcodec takes for the key frame.
void decoder_stages(benchmark::State& state, Effort effort) {
  static const std::vector<Picture> frames = scene_frames(kHd, 5);
  StageClock clock;
  for ([[maybe_unused]] auto iteration : state) decode_one(frames, effort, clock);
  for (const auto& [stage, time] : clock.stages)
    state.counters[stage] = time / clock.stages.at("key");
}

BENCHMARK_CAPTURE(decoder_stages, full, kFullEffort)->Iterations(10);
BENCHMARK_CAPTURE(decoder_stages, lean, kLeanEffort)->Iterations(10);
BENCHMARK_CAPTURE(decoder_stages, bare, kBareEffort)->Iterations(10);
BENCHMARK_CAPTURE(decoder_stages, still, kStillEffort)->Iterations(10);

}  // namespace
}  // namespace wz::test
