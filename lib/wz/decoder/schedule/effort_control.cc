#include "wz/decoder/schedule/effort_control.h"

#include <algorithm>
#include <utility>

namespace wz {
namespace {

enum class Streams : uint8_t { kAll, kSteered, kUnsteered };

struct Step {
  Effort effort;
  Streams streams;
  double least_load;  // With less for a long time, effort rises.
  double most_load;   // With more, it falls.
};

constexpr Effort lean_with_share(float share) {
  Effort effort = kLeanEffort;
  effort.parity_share = share;
  return effort;
}

// The steps down leave room for the bursts in which groups arrive. Those up allow for each effort's
// cost, which is at most twice the next one's. Where the camera can be steered, a few blocks are
// decoded well and the rest come with zero motion, which is better than decoding all in haste.
constexpr std::array<Step, 7> kSteps = {{{kFullEffort, Streams::kAll, 0, 0.55},
                                         {kLeanEffort, Streams::kAll, 0.22, 0.62},
                                         {lean_with_share(0.5F), Streams::kSteered, 0.3, 0.62},
                                         {kBareEffort, Streams::kUnsteered, 0.3, 0.62},
                                         {lean_with_share(0.25F), Streams::kSteered, 0.3, 0.62},
                                         {lean_with_share(0.1F), Streams::kSteered, 0.3, 0.62},
                                         {kStillEffort, Streams::kAll, 0.2, 0.96}}};
constexpr size_t kLastStep = kSteps.size() - 1;
// Small pictures are slow mostly where a rig shares the cores, and its views are worth keeping. So
// they take the last step only at this load.
constexpr double kMostLoadIfSmall = 0.9;

constexpr std::chrono::milliseconds kWindow{260};  // It holds a whole group.
constexpr int kWindowsToRise = 6;
constexpr int kWindowsToOverload = 3;
constexpr int kPredictionsRemembered = 6;

}  // namespace

void EffortControl::note_time(Time now) {
  if (const std::optional<Time> began = std::exchange(predicting_since_, std::nullopt))
    prediction_time_ += (now - *began - prediction_time_) / kPredictionsRemembered;
  const std::optional<Time> began = std::exchange(working_since_, std::nullopt);
  if (!began) return;
  if (!window_began_) window_began_ = began;
  busy_ += now - *began;
  if (now - *window_began_ < kWindow) return;
  judge(std::chrono::duration<double>(busy_) / (now - *window_began_));
  window_began_ = now;
  busy_ = {};
}

void EffortControl::expect_size(Size size) {
  large_ = is_hd(size);
  if (window_began_ || !large_) return;
  step_ = size.area() < 1920 * 1080 ? 1 : kLastStep;
  load_ = step_ < kLastStep ? most_load() : 0;
}

void EffortControl::set_steered(bool steered) {
  steered_ = steered;
  if (kSteps[step_].streams == (steered ? Streams::kUnsteered : Streams::kSteered))
    step_ = next_step(1);
}

size_t EffortControl::next_step(int direction) const {
  const Streams others = steered_ ? Streams::kUnsteered : Streams::kSteered;
  size_t step = step_;
  do {
    step = std::clamp<ptrdiff_t>(static_cast<ptrdiff_t>(step) + direction, 0, kLastStep);
  } while (kSteps[step].streams == others);
  return step;
}

double EffortControl::most_load() const {
  return next_step(1) == kLastStep && step_ != kLastStep && !large_ ? kMostLoadIfSmall
                                                                    : kSteps[step_].most_load;
}

void EffortControl::judge(double load) {
  load_ = load;
  const bool too_much = load > most_load();
  overloaded_windows_ = too_much && step_ == kLastStep ? overloaded_windows_ + 1 : 0;
  spare_windows_ = load < kSteps[step_].least_load ? spare_windows_ + 1 : 0;
  if (too_much && step_ < kLastStep) {
    step_ = next_step(1);
  } else if (spare_windows_ >= kWindowsToRise) {
    step_ = next_step(-1);
    spare_windows_ = 0;
  }
}

const Effort& EffortControl::usual() const { return kSteps[step_].effort; }

bool EffortControl::overloaded() const { return overloaded_windows_ >= kWindowsToOverload; }

bool EffortControl::begin_prediction(Time now, bool in_time) {
  if (in_time) {
    predicting_since_ = now;
  } else {
    prediction_time_ -=
        prediction_time_ / (2 * kPredictionsRemembered);  // So they are tried again.
  }
  return in_time;
}

// The attached predictors must end within the frame's share, after which other frames need it, and
// leave time for the parity.
Effort EffortControl::begin_frame(Time now, const std::optional<TimeBudget>& budget) {
  Effort effort = budget ? usual() : kFullEffort;
  effort.uses_attached_predictors =
      effort.uses_attached_predictors &&
      begin_prediction(now, !budget || (budget->share >= prediction_time_ &&
                                        budget->deadline - now >= prediction_time_ * 7 / 4));
  return effort;
}

bool EffortControl::begin_stand_in(Time now, std::optional<Time> deadline) {
  return begin_prediction(now, !deadline || *deadline - now >= prediction_time_);
}

}  // namespace wz
