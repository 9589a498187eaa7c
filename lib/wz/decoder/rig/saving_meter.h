// Estimates how much parity a camera's neighbours save it.
#pragma once

#include <optional>

#include "wz/sideinfo/predictor.h"

namespace wz {

/// A frame cannot be decoded both ways, as only one way's parity is sent. So now and then it is
/// predicted both ways, and once it is decoded, each prediction's error is priced as a Gaussian
/// source's would be. What the neighbours add in refinement is left out.
class SavingMeter {
 public:
  /// Call it for each frame. `helped` is the prediction from the neighbours, if there is one.
  void note_predicted(const PredictionJob& job, const std::optional<Hypothesis>& helped);
  void note_decoded(const Picture& picture, const Moment& moment);

  enum class Verdict : uint8_t { kOpen, kHelps, kUseless };
  [[nodiscard]] Verdict verdict() const { return verdict_; }
  /// The parity that it would need besides if it were decoded alone, over what it needs now.
  [[nodiscard]] float saved() const;

 private:
  struct Sample {
    Duration presentation;
    bool live;
    Grid<uint8_t> active;
    float free_error;
    Plane alone;
    Plane helped;
  };

  std::optional<Sample> sample_;
  Verdict verdict_ = Verdict::kOpen;
  int since_sample_ = 0;
  int samples_ = 0;
  // Sums that fade.
  float frames_ = 0;
  float helped_frames_ = 0;
  float alone_bits_ = 0;
  float helped_bits_ = 0;
};

}  // namespace wz
