// How much each picture counts where several offer a sample, learned from decoded frames.
#pragma once

#include <array>
#include <span>

#include "wz/picture/tile.h"
#include "wz/picture/vector.h"

namespace wz {

/// The pictures in which a piece of the wanted frame can be found.
enum Source : uint8_t { kPast, kFuture, kLeft, kRight, kSources };

/// One line of a predicted macroblock, kept until the frame is decoded.
struct VotedLine {
  using Values = std::array<float, kTileSize>;

  Offset start;
  Values prediction;
  /// How far each source draws the prediction: its derivative by the logarithm of that weight.
  std::array<Values, kSources> pull;
};

/// A source that drew predictions toward what was then decoded gains weight, and one that drew them
/// away loses it. So a neighbour with a sharp, quiet picture comes to count more than a poor one.
class SourceWeights {
 public:
  /// Each has weights of its own.
  struct Use {
    bool causal = false;
    bool refining = false;

    [[nodiscard]] size_t index() const { return (causal ? 2 : 0) + (refining ? 1 : 0); }
  };
  template <class T>
  using Table = std::array<std::array<T, kSources>, 4>;

  class Evidence {
   public:
    /// `noise` is the root mean square error of the references.
    void add(Use use, std::span<const VotedLine> lines, const Plane& decoded, float noise);
    Evidence& operator+=(const Evidence& more);

   private:
    friend SourceWeights;
    Table<float> toward_{};  // Pulls toward the decoded samples, less those away from them.
    Table<float> either_way_{};
  };

  /// For a frame at `phase`, as PredictionJob has it.
  [[nodiscard]] std::array<float, kSources> at(float phase, bool refining) const;
  void learn(const Evidence& evidence);

 private:
  Table<float> doublings_{};  // From the weights that a stream starts with.
};

}  // namespace wz
