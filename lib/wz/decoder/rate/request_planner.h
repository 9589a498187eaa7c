// Decides how much parity to ask for, given the round trips that are left.
#pragma once

#include <optional>

#include "wz/decoder/rate/codeword_outcome.h"

namespace wz {

/// Asking for too little costs a round trip, and asking for too much costs the excess. The planner
/// learns how the parity that codewords needed related to their expected entropy.
class RequestPlanner {
 public:
  struct Budget {
    std::optional<int> rounds;  ///< Left for this codeword, this one included; absent if free.
    float round_cost = 0;       ///< The bytes that one more answer adds to the link.
  };

  /// The bytes to hold after the next round, when `held` were not enough.
  [[nodiscard]] int next_target(float expected_bits, int held, Budget budget,
                                std::optional<Shortfall> shortfall = std::nullopt) const;

  void learn(const CodewordOutcome& outcome);

 private:
  // Of the logarithm of need over expectation.
  float mean_ = 0.15F;
  float variance_ = 0.07F;
};

/// The first pass is planned apart from the later ones, whose model has seen some of the truth.
class RequestPlanners {
 public:
  RequestPlanner& of_pass(int pass) { return pass == 0 ? first_ : later_; }
  [[nodiscard]] const RequestPlanner& of_pass(int pass) const {
    return pass == 0 ? first_ : later_;
  }

 private:
  RequestPlanner first_;
  RequestPlanner later_;
};

}  // namespace wz
