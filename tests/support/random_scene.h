// Films of things that a codec with skipped blocks is likely to get wrong.
#pragma once

#include <vector>

#include "support/pictures.h"

namespace wz::test {

/// A textured wall on which tiles change, lines one sample thin blink, patches move, and the light
/// drifts. How much there is of each is drawn too.
std::vector<Picture> random_scene(Size size, int frames, Random& random);

/// The root mean square error of the worst 8x8 block in any plane.
double worst_block_error(const Picture& a, const Picture& b);

}  // namespace wz::test
