#include "wz/decoder/rig/saving_meter.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "wz/sideinfo/temporal/flow.h"

namespace wz {
namespace {

// Coprime with the frames in any group, so that every position is sampled in turn.
constexpr int kSampledEvery = 11;
constexpr float kSamplesRemembered = 16;
constexpr float kFramesRemembered = 128;
constexpr int kSamplesToHelp = 2;
constexpr int kSamplesToBeUseless = 6;
// A live neighbour whose stamps are out is of no use until its shutter has been measured, which
// takes a few seconds of frames that try it.
constexpr int kSamplesToBeUselessIfLive = 12;
// Shares of a helped frame's parity. Taking turns costs key frames, so less is not worth having.
constexpr float kWorthwhile = 0.12F;
constexpr float kNegligible = 0.06F;
// A rule of thumb, as are the shares above: errors up to this many times the references' coding
// noise get no parity.
constexpr float kFreeError = 1.5F;

float bits_to_correct(const Plane& prediction, const Plane& decoded, const Grid<uint8_t>& active,
                      float free_error) {
  constexpr int kSamples = kBlockSize * kBlockSize;
  float bits = 0;
  for (int y = 0; y < active.height(); ++y) {
    for (int x = 0; x < active.width(); ++x) {
      if (active(x, y) == 0) continue;
      int squares = 0;
      for (int row = y * kBlockSize; row < (y + 1) * kBlockSize; ++row) {
        const uint8_t* a = prediction.at(x * kBlockSize, row);
        const uint8_t* b = decoded.at(x * kBlockSize, row);
        for (int i = 0; i < kBlockSize; ++i) squares += (a[i] - b[i]) * (a[i] - b[i]);
      }
      const float ratio = static_cast<float>(squares) / (kSamples * free_error * free_error);
      bits += std::log2(1 + ratio) * kSamples / 2;
    }
  }
  return bits;
}

}  // namespace

void SavingMeter::note_predicted(const PredictionJob& job,
                                 const std::optional<Hypothesis>& helped) {
  frames_ += 1 - frames_ / kFramesRemembered;
  helped_frames_ += (helped ? 1.F : 0.F) - helped_frames_ / kFramesRemembered;
  if (!helped) return;
  // Without a good reason to go on, every frame counts; but causal ones are never given up.
  const bool urgent =
      samples_ < kSamplesToBeUseless || (verdict_ == Verdict::kUseless && !job.causal());
  if (++since_sample_ < kSampledEvery && !urgent) return;
  since_sample_ = 0;
  if (std::optional<Hypothesis> alone = FlowPredictor().predict(job)) {
    sample_ = {job.timing.present.presentation,
               job.timing.live(),
               job.activity[0],
               kFreeError * job.coding_noise,
               std::move(alone->prediction[0]),
               helped->prediction.luma()};
  }
}

void SavingMeter::note_decoded(const Picture& picture, const Moment& moment) {
  if (!sample_ || sample_->presentation != moment.presentation) return;
  const auto [presentation, live, active, free_error, alone, helped] = std::move(*sample_);
  sample_.reset();
  if (alone.size() != picture.luma().size()) return;
  alone_bits_ +=
      bits_to_correct(alone, picture.luma(), active, free_error) - alone_bits_ / kSamplesRemembered;
  helped_bits_ += bits_to_correct(helped, picture.luma(), active, free_error) -
                  helped_bits_ / kSamplesRemembered;
  samples_ = std::min(samples_ + 1, kSamplesToBeUselessIfLive);
  const float gain = alone_bits_ > 0 ? 1 - helped_bits_ / alone_bits_ : 0;
  if (samples_ >= kSamplesToHelp && gain > kWorthwhile) verdict_ = Verdict::kHelps;
  if (samples_ >= (live ? kSamplesToBeUselessIfLive : kSamplesToBeUseless) && gain < kNegligible)
    verdict_ = Verdict::kUseless;
}

// The frames that had no help are taken to cost what the others would have.
float SavingMeter::saved() const {
  const float spared = helped_frames_ * (alone_bits_ - helped_bits_);
  const float spent = frames_ * alone_bits_ - spared;
  return spent > 0 ? spared / spent : 0;
}

}  // namespace wz
