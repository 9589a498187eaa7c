// The JPEGs that a camera gives. Whatever came before, each must decode as it would alone.
#include "fuzz/fuzz_input.h"
#include "support/pictures.h"
#include "wz/encoder/jpeg/jpeg_reader.h"
#include "wz/encoder/jpeg/jpeg_source.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace wz;
  constexpr int kLargestArea = 256 * 256;  // Larger pictures only slow the search.
  JpegSource source;
  BlockScanner scanner;
  for (const ByteSpan jpeg : test::pieces_of(data, size)) {
    const Size stated = jpeg::JpegReader(jpeg).read_headers().value_or(Size());
    if (int64_t{stated.width} * stated.height > kLargestArea || !source.open(jpeg)) continue;
    Picture picture = test::flat_picture(source.size(), kMidGrey, kMidGrey, kMidGrey);
    if (jpeg.size() % 2 == 0) {
      (void)source.read_changes({picture, {1000, 1000}}, scanner);
      continue;
    }
    source.read_whole(picture);
    JpegSource alone;
    if (alone.open(jpeg) != source.fault().empty()) __builtin_trap();
    if (!source.fault().empty()) continue;
    Picture expected(alone.size());
    alone.read_whole(expected);
    if (!scanner.scan(picture, {expected, {1, 1}}).changed.empty()) __builtin_trap();
  }
  return 0;
}
