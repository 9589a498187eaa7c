#include "tables/trial.h"

#include <algorithm>
#include <cmath>
#include <ctime>
#include <numeric>

#include "wz/decoder/decoder.h"
#include "wz/encoder/encoder.h"
#include "wz/picture/block_distance.h"

namespace wz::tool {
namespace {

class PooledError {
 public:
  void add(const Picture& picture, const Picture& source) {
    subblock_distances(picture.luma(), source.luma(), source.luma(), subblocks_);
    for (int y = 0; y < subblocks_.height(); ++y)
      sum_ = std::accumulate(subblocks_.row(y), subblocks_.row(y) + subblocks_.width(), sum_);
    samples_ += source.size().area();
  }
  [[nodiscard]] double psnr() const { return 10 * std::log10(255. * 255 * samples_ / sum_); }

 private:
  Grid<uint32_t> subblocks_;
  double sum_ = 0;
  double samples_ = 0;
};

class Watcher final : public Predictor {
 public:
  Watcher(const Clip& clip, std::shared_ptr<Predictor> watched)
      : clip_(clip), watched_(std::move(watched)) {}

  std::optional<Hypothesis> predict(const PredictionJob& job) override {
    const std::clock_t began = std::clock();
    std::optional<Hypothesis> hypothesis = watched_->predict(job);
    ++calls;
    if (!hypothesis) return std::nullopt;
    times.push_back(1000 * static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC);
    Picture whole = job.mean;
    copy_macroblocks(hypothesis->prediction, job.wanted, whole);
    error.add(whole, clip_.frames[job.timing.present.presentation / kFrameInterval]);
    return hypothesis;
  }

  [[nodiscard]] bool predicts_causal() const override { return watched_->predicts_causal(); }

  size_t calls = 0;
  std::vector<double> times;
  PooledError error;

 private:
  const Clip& clip_;
  std::shared_ptr<Predictor> watched_;
};

// The tables compare methods of decoding parity, so they ask for it everywhere.
Bytes for_parity_alone(const Bytes& message, bool as_released) {
  Feedback feedback = parse_feedback(message).value_or(Feedback());
  feedback.parity_map = kParityEverywhere;
  if (as_released) {
    feedback.parity_map.reset();
    feedback.report.anchor_passes.reset();
  }
  return to_messages(feedback).front();
}

void converse(Encoder& encoder, Decoder& decoder, bool as_released) {
  for (bool busy = true; busy;) {
    busy = decoder.step({});
    for (Bytes& feedback : decoder.take_feedback({})) {
      feedback = for_parity_alone(feedback, as_released);
      for (const Bytes& answer : encoder.answer(feedback).value_or(Messages())) {
        decoder.receive(answer, {});
        busy = true;
      }
    }
  }
}

}  // namespace

Result run(const Clip& clip, const std::shared_ptr<Predictor>& predictor, const Trial& trial) {
  const auto watcher = std::make_shared<Watcher>(clip, predictor);
  Encoder encoder(0);
  encoder.set_format({.size = clip.size, .gop = trial.gop});
  Decoder decoder;
  decoder.configure(trial.decoder);
  decoder.set_noise_models(trial.noise_models);
  decoder.observe(trial.observer);
  EncoderSettings settings = trial.encoder;
  settings.fallback = false;  // Every method is to meet the same frames.
  PooledError error;
  PooledError with_key_frames;
  for (const Picture& picture : clip.frames) {
    for (const EncodedFrame& frame : encoder.encode(view_of(picture, clip.size), {}, settings)) {
      decoder.receive(frame.message, {static_cast<uint64_t>(frame.number),
                                      {},
                                      frame.number * kFrameInterval,
                                      std::nullopt,
                                      {watcher}});
    }
    converse(encoder, decoder, trial.as_released_decoder);
    for (const DecodedFrame& frame : decoder.take_frames()) {
      with_key_frames.add(*frame.picture, clip.frames[frame.ticket]);
      if (frame.ticket % trial.gop != 0) error.add(*frame.picture, clip.frames[frame.ticket]);
    }
  }
  std::vector<double>& times = watcher->times;
  std::ranges::sort(times);
  const DecoderStats stats = decoder.stats();
  const std::chrono::duration<double> length =
      (stats.key_frames + stats.wz_frames) * kFrameInterval;
  const auto kbps = [&](uint64_t bytes) {
    return static_cast<double>(bytes) / 125 / length.count();
  };
  return {watcher->error.psnr(),
          error.psnr(),
          kbps(stats.wz_bytes),
          times.empty() ? 0 : times[times.size() / 2],
          2 * times.size() > watcher->calls,
          {kbps(stats.key_bytes + stats.wz_bytes), with_key_frames.psnr()},
          decoder.noise_models()};
}

double kbps_at(double psnr, const Result& a, const Result& b) {
  return a.kbps *
         std::pow(b.kbps / a.kbps, (psnr - a.decoded_psnr) / (b.decoded_psnr - a.decoded_psnr));
}

}  // namespace wz::tool
