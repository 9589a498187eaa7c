// The methods of side information that the tables compare.
#pragma once

#include <functional>

#include "tables/clip.h"
#include "wz/decoder/settings.h"
#include "wz/sideinfo/fusion/fusion.h"
#include "wz/sideinfo/interview/compete.h"
#include "wz/sideinfo/interview/interview_predictor.h"

namespace wz::tool {

struct Method {
  enum class Needs : uint8_t { kNothing, kAView, kGeometry };

  std::string name;
  /// The clip must outlive the predictor.
  std::function<std::shared_ptr<Predictor>(const Clip&)> make;
  Needs needs = Needs::kNothing;
  DecoderSettings decoder = {.refine = false};

  [[nodiscard]] bool suits(const Clip& clip) const;
};

template <class Kind, class... Arguments>
Method temporal(const std::string& name, Arguments... arguments) {
  return {name, [=](const Clip&) { return std::make_shared<Kind>(arguments...); }};
}
Method interview(const std::string& name, InterviewMethod method);
Method compete(const std::string& name, CompeteWeights weights);
Method fused(const std::string& name, const Method& in_time, const Method& across,
             FusionMethod rule);
/// What wzmultiviewdec does.
Method default_method(const std::string& name);

/// The bounds of the dense disparity paper, which look at the frame that is to be predicted: the
/// better of the two views for each sample, and the better of two methods.
Method ideal_dense_disparity(const std::string& name);
Method ideally_fused(const std::string& name, const Method& in_time, const Method& across);

}  // namespace wz::tool
