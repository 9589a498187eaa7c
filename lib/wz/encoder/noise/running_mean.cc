#include "wz/encoder/noise/running_mean.h"

#include <algorithm>

namespace wz {
namespace {

// Each test takes Gaussian noise for change about once in 50,000 blocks. The energy of noise varies
// more, the more of it lies in low frequencies, which the ratio of its squared sum to it tells.
constexpr float kEnergyLimit = 1.7F;
constexpr float kEnergyLimitPerRatio = 0.17F;
constexpr float kSquaredDeviations = 4.3F * 4.3F;
// Real noise has longer tails, and lamps flicker. So up to this many times a limit, a block that
// was still only goes halfway to the frame. That leaves about as much of a real change as there is
// noise.
constexpr float kSureChange = 2;
// The drift keeps three quarters of itself, so it shows a lasting difference four times over. Its
// variance is 2.3 times the sum's, and the error of the mean itself adds the rest.
constexpr float kDriftVariance = 3.6F;
// A mean that drifts goes on as if it had at most this many frames, and so catches up.
constexpr uint8_t kFramesAfterDrift = 3;

// A settled block is tested in each frame, but takes in only one frame in so many.
constexpr uint32_t kFramesPerUpdate = 4;
constexpr int kTurns = 4;
constexpr int kFractionBits = 6;

// A mean of few frames has noise of its own.
constexpr auto kNoiseOfDifference = [] {
  std::array<float, RunningMean::kSettledFrames + 1> factors{};
  for (int frames = 1; frames <= RunningMean::kSettledFrames; ++frames)
    factors[frames] = 1 + 1.F / static_cast<float>(frames);
  return factors;
}();

}  // namespace

RunningMean::RunningMean(Size coded) : picture_(coded), differences_(coded.width / kBlockSize) {
  for (int p = 0; p < kPlanes; ++p) {
    const Size blocks = picture_[p].size().in_units_of(kBlockSize);
    states_[p] = Grid<BlockState>(blocks);
    precise_[p] = Grid<PreciseBlock>::unset(blocks);
  }
}

void RunningMean::begin_frame(const NoiseMeter& meter) {
  ++frames_;
  for (int i = 0; i < kNoiseClasses; ++i) {
    const auto [energy, squared_sum] = meter.of_class(i);
    limits_[i] = {kEnergyLimit * energy + kEnergyLimitPerRatio * squared_sum,
                  kSquaredDeviations * squared_sum,
                  kSquaredDeviations * kDriftVariance * squared_sum};
  }
}

void RunningMean::add_strip(const Picture& frame, int own_y, int y) {
  if (frames_ == 1) {
    for (int p = 0; p < kPlanes; ++p) {
      const int rows = 2 * kBlockSize / subsampling(p);
      for (int row = 0; row < rows; ++row) {
        std::copy_n(frame[p].at(0, own_y * rows + row), frame[p].width(),
                    picture_[p].at(0, y * rows + row));
      }
    }
  }
  for (const int half : {0, 1})
    add_row(frame[0], 2 * own_y + half, {0, 0, static_cast<uint16_t>(2 * y + half)});
  for (const uint8_t p : {1, 2}) add_row(frame[p], own_y, {p, 0, static_cast<uint16_t>(y)});
}

void RunningMean::add_row(const Plane& frame, int own_y, BlockAddress first) {
  const Plane& mean = picture_[first.plane];
  const BlockRow row{frame.at(0, own_y * kBlockSize), frame.stride()};
  const auto differences = std::span(differences_).first(mean.width() / kBlockSize);
  subtract_blocks(row, {mean.at(0, first.y * kBlockSize), mean.stride()}, differences);
  const size_t side = size_t{kBlockSize} * subsampling(first.plane);
  const uint8_t* luma = picture_[0].at(0, static_cast<int>(first.y * side + side / 2)) + side / 2;
  const bool updates_settled = (frames_ + first.y) % kFramesPerUpdate == 0;
  BlockState* states = states_[first.plane].row(first.y);
  for (size_t x = 0; x < differences.size(); ++x) {
    const uint32_t energy = differences[x].energy;
    const int sum = differences[x].sum;
    const Limits& limits = limits_[noise_class(first.plane, luma[x * side])];
    BlockState state = states[x];
    const float factor = kNoiseOfDifference[state.frames];
    const int drift = state.drift - state.drift / 4 + sum;
    const auto exceeds = [&](float times) {
      return static_cast<float>(energy) >= times * limits.energy ||
             static_cast<float>(sum * sum) > times * limits.sum;
    };
    if (exceeds(factor)) {
      const bool sure = state.frames <= 1 || exceeds(kSureChange * factor);
      state = sure ? BlockState() : BlockState{0, 1, state.sent_settled};
    } else if (static_cast<float>(drift * drift) > limits.drift) {
      state = {0, std::min(state.frames, kFramesAfterDrift), state.sent_settled};
    } else {
      state.drift = static_cast<int16_t>(drift);
    }
    if (state.frames < kSettledFrames || updates_settled) {
      state.frames = std::min<uint8_t>(state.frames + 1, kSettledFrames);
      BlockSamples samples;
      read_block(row.samples + x * kBlockSize, row.stride, samples);
      blend(samples, {first.plane, static_cast<uint16_t>(x), first.y}, state.frames,
            precise_[first.plane].row(first.y)[x]);
    }
    states[x] = state;
  }
}

// `frames` counts `samples` too.
void RunningMean::blend(const BlockSamples& samples, BlockAddress block, int frames,
                        PreciseBlock& mean) {
  if (frames == 1) return write_block(samples, block, picture_);
  BlockSamples rounded;
  // On the stack it overlaps nothing, so the loops become vector code.
  PreciseBlock own;
  if (frames == 2) {
    read_block(picture_, block, rounded);
    for (int i = 0; i < kBlockPixels; ++i)
      own[i] = static_cast<int16_t>(rounded[i] << kFractionBits);
  } else {
    own = mean;
  }
  static constexpr auto kWeights = [] {
    std::array<int16_t, kSettledFrames + 1> weights{};
    for (int n = 2; n <= kSettledFrames; ++n) weights[n] = static_cast<int16_t>(UINT16_MAX / n);
    return weights;
  }();
  const int16_t weight = kWeights[frames];
  for (int i = 0; i < kBlockPixels; ++i) {
    const auto twice = static_cast<int16_t>(2 * ((samples[i] << kFractionBits) - own[i]));
    const auto step = static_cast<int16_t>(static_cast<int16_t>(twice * weight >> 16) + 1);
    own[i] = static_cast<int16_t>(own[i] + (step >> 1));
    rounded[i] = static_cast<uint8_t>(static_cast<int16_t>(own[i] + (1 << kFractionBits) / 2) >>
                                      kFractionBits);
  }
  mean = own;
  write_block(rounded, block, picture_);
}

void RunningMean::add_settled(SparseFrame& frame) {
  MeasuredBlocks settled;
  const int turn = static_cast<int>(++turns_ % kTurns);
  for (uint8_t p = 0; p < kPlanes; ++p) {
    // All six blocks of a macroblock have one turn, as x264 codes them together.
    const int rows = 2 / subsampling(p);
    for (int y = 0; y < states_[p].height(); ++y) {
      for (int x = 0; y / rows % kTurns == turn && x < states_[p].width(); ++x) {
        BlockState& state = states_[p](x, y);
        if (state.sent_settled || state.frames < kSettledFrames) continue;
        state.sent_settled = true;
        settled.push_back(
            {{p, static_cast<uint16_t>(x), static_cast<uint16_t>(y)}, 1, Intra::kFine, 0, {}});
      }
    }
  }
  frame.merge(settled, picture_);
}

}  // namespace wz
