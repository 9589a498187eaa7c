#include "wz/encoder/jpeg/jpeg_reader.h"

#include <algorithm>
#include <csetjmp>
#include <cstdio>
#include <numeric>

// clang-format off: jpeglib.h needs <cstdio>, and jerror.h needs jpeglib.h.
#include <jerror.h>
#include <jpeglib.h>
// clang-format on

namespace wz::jpeg {
namespace {

// Each scan of a progressive JPEG costs a pass over the picture. Encoders write about ten.
constexpr int kMostScans = 64;

// libjpeg's error handler must not return, and an exception may not cross its frames.
class ErrorTrap : public jpeg_error_mgr {
 public:
  ErrorTrap() {
    jpeg_std_error(this);
    error_exit = leave;
    emit_message = [](j_common_ptr codec, int level) {
      if (level < 0 && !is_harmless(codec->err->msg_code)) leave(codec);
    };
  }

  // False if the library failed. `calls` may hold no object that has a destructor.
  template <class Calls>
  bool run(const Calls& calls) {
    if (setjmp(exit_) != 0) return false;
    calls();
    return true;
  }
  [[noreturn]] void fail(const char* message) {
    std::snprintf(message_.data(), message_.size(), "%s", message);
    std::longjmp(exit_, 1);
  }
  [[nodiscard]] const char* message() const { return message_.data(); }

 private:
  // With any other warning, the library makes up a part of the picture.
  static bool is_harmless(int warning) {
    return warning == JWRN_EXTRANEOUS_DATA || warning == JWRN_JFIF_MAJOR ||
           warning == JWRN_ADOBE_XFORM || warning == JWRN_NOT_SEQUENTIAL;
  }
  [[noreturn]] static void leave(j_common_ptr codec) {
    std::array<char, JMSG_LENGTH_MAX> message{};
    codec->err->format_message(codec, message.data());
    static_cast<ErrorTrap*>(codec->err)->fail(message.data());
  }

  std::jmp_buf exit_{};
  std::array<char, JMSG_LENGTH_MAX> message_{};
};

HuffmanCode code_of(const JHUFF_TBL& table) {
  HuffmanCode code;
  std::copy_n(table.bits + 1, HuffmanCode::kLongest, code.counts.begin() + 1);
  const size_t symbols = std::accumulate(code.counts.begin(), code.counts.end(), size_t{0});
  std::copy_n(table.huffval, std::min(symbols, code.symbols.size()), code.symbols.begin());
  return code;
}

// The codes of T.81's annex K, for luma and chroma. The library shows them only to a compressor.
struct StandardCodes {
  StandardCodes() {
    ErrorTrap trap;
    jpeg_compress_struct codec{};
    codec.err = &trap;
    const bool found = trap.run([&] {
      jpeg_create_compress(&codec);
      codec.in_color_space = JCS_YCbCr;
      codec.input_components = kPlanes;
      jpeg_set_defaults(&codec);
      for (const int i : {0, 1}) {
        dc[i] = code_of(*codec.dc_huff_tbl_ptrs[i]);
        ac[i] = code_of(*codec.ac_huff_tbl_ptrs[i]);
      }
    });
    jpeg_destroy_compress(&codec);
    if (!found) throw Error(std::string("libjpeg does not work: ") + trap.message());
  }

  std::array<HuffmanCode, 2> dc;
  std::array<HuffmanCode, 2> ac;
};

std::optional<HuffmanCode> find_code(std::span<JHUFF_TBL* const> given,
                                     std::span<const HuffmanCode> standard, size_t number) {
  if (number < given.size() && given[number] != nullptr) return code_of(*given[number]);
  if (number < standard.size()) return standard[number];
  return std::nullopt;
}

// JFIF's equations, in place, in units of 2^-16.
void rgb_to_ycbcr(std::span<uint8_t> pixels) {
  constexpr int kHalf = 1 << 15;
  constexpr int kCentre = (kMidGrey << 16) + kHalf - 1;
  for (size_t i = 0; i < pixels.size(); i += kPlanes) {
    const int red = pixels[i];
    const int green = pixels[i + 1];
    const int blue = pixels[i + 2];
    pixels[i] = (19595 * red + 38470 * green + 7471 * blue + kHalf) >> 16;
    pixels[i + 1] = (kHalf * blue - 11059 * red - 21709 * green + kCentre) >> 16;
    pixels[i + 2] = (kHalf * red - 27439 * green - 5329 * blue + kCentre) >> 16;
  }
}

// Takes rows `top` and `top + 1`, of interleaved Y, Cb and Cr.
void import_row_pair(std::array<const uint8_t*, 2> rows, int width, int top, Picture& picture) {
  for (const int i : {0, 1}) {
    uint8_t* luma = picture[0].at(0, top + i);
    for (int x = 0; x < width; ++x) luma[x] = rows[i][kPlanes * x];
  }
  for (const int p : {1, 2}) {
    uint8_t* chroma = picture[p].at(0, top / 2);
    for (int x = 0; x < width; x += 2) {
      const int left = kPlanes * x + p;
      const int right = kPlanes * std::min(x + 1, width - 1) + p;
      chroma[x / 2] = (rows[0][left] + rows[0][right] + rows[1][left] + rows[1][right] + 2) >> 2;
    }
  }
}

}  // namespace

struct JpegReader::Library {
  ByteSpan bytes;
  ErrorTrap trap;
  jpeg_progress_mgr progress{};
  jpeg_decompress_struct codec{};
};

JpegReader::JpegReader(ByteSpan bytes) : library_(std::make_unique<Library>()) {
  library_->bytes = bytes;
  library_->codec.err = &library_->trap;
}

JpegReader::~JpegReader() { jpeg_destroy_decompress(&library_->codec); }

std::string JpegReader::fault() const { return library_->trap.message(); }

std::optional<Size> JpegReader::read_headers() {
  jpeg_decompress_struct& codec = library_->codec;
  const bool read = library_->trap.run([&] {
    jpeg_create_decompress(&codec);
    jpeg_mem_src(&codec, library_->bytes.data(), library_->bytes.size());
    jpeg_read_header(&codec, TRUE);
  });
  if (!read) return std::nullopt;
  return Size{static_cast<int>(codec.image_width), static_cast<int>(codec.image_height)};
}

std::optional<BaselineScan> JpegReader::baseline_scan() const {
  static const StandardCodes standard;
  const jpeg_decompress_struct& codec = library_->codec;
  if (codec.progressive_mode || codec.arith_code || codec.data_precision != 8 ||
      codec.jpeg_color_space != JCS_YCbCr || codec.comps_in_scan != kPlanes ||
      codec.Se != kBlockPixels - 1) {
    return std::nullopt;
  }
  const int luma_rows = codec.comp_info[0].v_samp_factor;
  const int chroma_rows = codec.comp_info[1].v_samp_factor;
  if (luma_rows > 2 || chroma_rows > luma_rows) return std::nullopt;
  BaselineScan scan;
  scan.layout = {{divide_up<int>(codec.image_width, 2 * kBlockSize),
                  divide_up<int>(codec.image_height, luma_rows * kBlockSize)},
                 luma_rows,
                 chroma_rows};
  scan.restart_interval = static_cast<int>(codec.restart_interval);
  scan.data = {codec.src->next_input_byte, codec.src->bytes_in_buffer};
  for (int p = 0; p < kPlanes; ++p) {
    const jpeg_component_info& info = *codec.cur_comp_info[p];
    const auto dc = find_code(codec.dc_huff_tbl_ptrs, standard.dc, info.dc_tbl_no);
    const auto ac = find_code(codec.ac_huff_tbl_ptrs, standard.ac, info.ac_tbl_no);
    const JQUANT_TBL* steps =
        info.quant_tbl_no < NUM_QUANT_TBLS ? codec.quant_tbl_ptrs[info.quant_tbl_no] : nullptr;
    if (!dc || !ac || steps == nullptr || info.component_index != p ||
        info.h_samp_factor != (p == 0 ? 2 : 1) || info.v_samp_factor != scan.layout.rows(p)) {
      return std::nullopt;
    }
    scan.components[p].dc = *dc;
    scan.components[p].ac = *ac;
    for (int i = 0; i < kBlockPixels; ++i)
      scan.components[p].steps[kZigzagPlace[i]] = static_cast<int16_t>(steps->quantval[i]);
  }
  return scan;
}

bool JpegReader::read_picture(Picture& picture) {
  jpeg_decompress_struct& codec = library_->codec;
  library_->progress.progress_monitor = [](j_common_ptr common) {
    if (reinterpret_cast<j_decompress_ptr>(common)->input_scan_number > kMostScans)
      static_cast<ErrorTrap*>(common->err)->fail("Too many scans");
  };
  codec.progress = &library_->progress;
  // The library converts grey only to RGB, and RGB not to YCbCr. It refuses to make RGB of CMYK.
  const bool through_rgb = codec.jpeg_color_space != JCS_YCbCr;
  codec.out_color_space = through_rgb ? JCS_RGB : JCS_YCbCr;
  codec.do_fancy_upsampling = FALSE;  // Subsampling then gives back the samples as they were.
  const Size size{static_cast<int>(codec.image_width), static_cast<int>(codec.image_height)};
  std::array<Bytes, 2> rows;
  for (Bytes& row : rows) row.resize(kPlanes * size.width);
  return library_->trap.run([&] {
    jpeg_start_decompress(&codec);
    for (int top = 0; top < size.height; top += 2) {
      const int count = std::min(2, size.height - top);
      for (int i = 0; i < count; ++i) {
        JSAMPROW row = rows[i].data();
        jpeg_read_scanlines(&codec, &row, 1);
        if (through_rgb) rgb_to_ycbcr(rows[i]);
      }
      import_row_pair({rows[0].data(), rows[count - 1].data()}, size.width, top, picture);
    }
  });
}

}  // namespace wz::jpeg
