#include "support/random_scene.h"

#include <algorithm>
#include <cmath>

namespace wz::test {
namespace {

struct Box {
  int x, y;
  Size size;
};

int between(Random& random, int least, int most) { return least + random.below(most - least + 1); }

Box random_box(Size within, Size size, Random& random) {
  return {between(random, 0, within.width - size.width),
          between(random, 0, within.height - size.height), size};
}

// Sets each sample of the box to `value(x, y)`, counted from its corner.
template <class Value>
void paint(Plane& plane, Box box, Value value) {
  for (int y = 0; y < box.size.height; ++y) {
    for (int x = 0; x < box.size.width; ++x) {
      if (plane.size().holds(box.x + x, box.y + y))
        *plane.at(box.x + x, box.y + y) = static_cast<uint8_t>(std::clamp(value(x, y), 0, 255));
    }
  }
}

void change_a_tile(Picture& wall, Random& random) {
  Plane& plane = wall[between(random, 0, 5) % 4 % kPlanes];
  const int level = between(random, 20, 235);
  const int side = between(random, 4, 16);
  paint(plane, random_box(plane.size(), {side, side}, random), [=](int, int) { return level; });
}

struct Line {
  Box box;
  int level;
  int period;  // It is missing from one frame in so many, or shows in only that one.
  bool usually_there;
};

struct Patch {
  Box box;
  int dx, dy;
};

}  // namespace

std::vector<Picture> random_scene(Size size, int frames, Random& random) {
  Picture wall = scene_frames(size, 1, Viewpoint::kCenter, between(random, 0, 1000))[0];
  std::vector<Line> lines(between(random, 1, 4));
  for (Line& line : lines) {
    const Size shape = random.below(3) == 0 ? Size{1, 20} : Size{20, 1};
    line = {random_box(size, shape, random), random.below(2) == 0 ? 16 : 235, between(random, 2, 7),
            random.below(2) == 0};
  }
  std::vector<Patch> patches(between(random, 0, 2));
  for (Patch& patch : patches)
    patch = {random_box(size, {24, 24}, random), between(random, -5, 5), between(random, -3, 3)};
  const int tiles_per_ten_frames = between(random, 0, 10);
  const int fade_in_eighths = between(random, -6, 6);

  std::vector<Picture> film;
  for (int time = 0; time < frames; ++time) {
    if (between(random, 0, 9) < tiles_per_ten_frames) change_a_tile(wall, random);
    Picture& picture = film.emplace_back(wall);
    paint(picture[0], {0, 0, size},
          [&](int x, int y) { return *wall[0].at(x, y) + fade_in_eighths * time / 8; });
    for (auto& [box, dx, dy] : patches) {
      if (!size.holds(box.x + dx, box.y + dy)) dx = -dx, dy = -dy;
      box = {box.x + dx, box.y + dy, box.size};
      paint(picture[0], box, [](int x, int y) { return 40 + (x * x + 3 * x * y) / 4 % 170; });
    }
    for (const Line& line : lines) {
      if ((time % line.period != 1) == line.usually_there)
        paint(picture[0], line.box, [&](int, int) { return line.level; });
    }
    picture.extend_edges();
  }
  return film;
}

double worst_block_error(const Picture& a, const Picture& b) {
  int worst = 0;
  for (const auto [plane, x, y] : all_blocks(a.size())) {
    int squares = 0;
    for (int i = 0; i < kBlockPixels; ++i) {
      const int column = x * kBlockSize + i % kBlockSize;
      const int row = y * kBlockSize + i / kBlockSize;
      const int error = *a[plane].at(column, row) - *b[plane].at(column, row);
      squares += error * error;
    }
    worst = std::max(worst, squares);
  }
  return std::sqrt(static_cast<double>(worst) / kBlockPixels);
}

}  // namespace wz::test
