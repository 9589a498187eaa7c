// One camera's footage, or a rig's, and runs of a codec over it.
#pragma once

#include <functional>

#include "bench/results.h"
#include "footage/footage.h"

namespace wz::bench {

class Scene {
 public:
  /// `paths` are the center's, after the left view's and before the right's if there are such.
  /// Throws Error, naming the cause, if a file cannot be read or does not belong with the others.
  Scene(const std::vector<std::string>& paths, const tool::Excerpt& excerpt);

  [[nodiscard]] const tool::Footage& center() const { return center_; }
  /// Results that say what the scene is, and have no figures yet.
  [[nodiscard]] Results describe() const;

  /// Adds what the elements warn of to `warnings`.
  [[nodiscard]] Point measure(const Codec& codec, int qp, std::set<std::string>& warnings) const;

 private:
  using Viewer = std::function<void(const Picture&)>;
  [[nodiscard]] Point run_zero_motion(int qp, const Viewer& view) const;
  [[nodiscard]] Point run_pipeline(const Codec& codec, int qp, const Viewer& view,
                                   std::set<std::string>& warnings) const;

  tool::Footage center_;
  std::vector<tool::Footage> side_sources_;
  std::vector<tool::Footage> sides_;  // As a decoder would have them from their cameras.
  int still_number_;
  std::optional<double> noise_;
  std::vector<Picture> clean_;  // The center with its noise averaged out, if it is noisy.
};

}  // namespace wz::bench
