// Measures a sensor's noise, by brightness, from a sample of blocks.
#pragma once

#include <array>
#include <cstdint>

#include "wz/picture/block_change.h"

namespace wz {

/// What noise alone adds to one block of one frame, on average.
struct BlockNoise {
  float energy = 0;  ///< Its summed squares.
  float squared_sum =
      0;  ///< Equal to the energy in white noise. Real noise has several times that.

  /// Of the difference between two such frames.
  [[nodiscard]] float salience() const {
    return 2 * (energy + kMeanEmphasis * squared_sum / kBlockPixels);
  }
};

/// Blocks are classed by whether they are chroma, and by the luma at their place.
inline constexpr int kBrightnessBins = 16;
inline constexpr int kNoiseClasses = 2 * kBrightnessBins;
constexpr int noise_class(int plane, uint8_t luma) {
  return (plane == 0 ? 0 : kBrightnessBins) + luma / (256 / kBrightnessBins);
}

/// Noise changes all blocks of one brightness by about the same energy, and motion by all amounts.
/// So noise is a tight cluster at the low end of the histogram of energies. While too much moves
/// for one to show, the last measurement stands, unless blocks are seen to change by less.
class NoiseMeter {
 public:
  /// For each row `y` of macroblocks in turn, which is row `own_y` of `picture`. Compares the
  /// blocks that it kept from the last frame that it saw, and keeps others.
  void probe(const Picture& picture, int own_y, int y, int rows);
  void end_frame();

  [[nodiscard]] const BlockNoise& of_class(int index) const { return noise_[index]; }
  /// The mean over luma, or over chroma.
  [[nodiscard]] const BlockNoise& typical(int plane) const { return typical_[plane == 0 ? 0 : 1]; }

 private:
  // Each is a third of an octave wide.
  static constexpr int kBuckets = 48;
  struct Bucket {
    float blocks = 0;
    float energy = 0;
    float squared_sum = 0;
  };
  using Histogram = std::array<Bucket, kBuckets>;
  struct Probe {
    BlockAddress address;  // Within its row of macroblocks.
    BlockSamples samples;
  };
  struct Reading;

  static Reading read(const Histogram& histogram);
  void measure(int first_class, BlockNoise& typical);

  PooledVector<Probe> probes_;
  uint32_t frames_ = 0;
  std::array<Histogram, kNoiseClasses> histograms_{};
  std::array<BlockNoise, kNoiseClasses> noise_{};
  std::array<BlockNoise, 2> typical_{};
};

}  // namespace wz
