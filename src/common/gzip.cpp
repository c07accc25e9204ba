#include "tetflow/common/gzip.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <memory>
#include <vector>

#include "tetflow/common/error.hpp"

namespace tetflow {
namespace {

// Meshes pack 3 to 30 times. Deflate reaches 1000, with which a small file would fill the memory.
constexpr std::uintmax_t highest_packing_ratio = 200;
constexpr std::uintmax_t always_allowed_bytes = 16 << 20;
constexpr std::size_t chunk_bytes = 1 << 20;

bool is_gzipped(std::string_view content) { return content.starts_with("\x1f\x8b"); }

/// The size that the last four bytes claim. It is a hint: it wraps at 4 GiB, and a damaged file claims anything.
std::uintmax_t claimed_size(std::string_view packed) {
  std::uintmax_t size = 0;
  for (std::size_t i = 1; i <= 4 && i <= packed.size(); ++i)
    size = size << 8 | static_cast<unsigned char>(packed[packed.size() - i]);
  return size;
}

}  // namespace

std::string unpacked(std::string content, const std::string& source, std::uintmax_t most_bytes) {
  if (!is_gzipped(content)) return content;
  const std::uintmax_t limit = std::min(most_bytes, always_allowed_bytes + highest_packing_ratio * content.size());
  z_stream stream{};
  constexpr int gzip_only = 16 + MAX_WBITS;
  if (inflateInit2(&stream, gzip_only) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> owner(&stream, inflateEnd);

  std::string text;
  if (claimed_size(content) <= limit) text.reserve(claimed_size(content));
  std::vector<char> chunk(chunk_bytes);
  for (std::string_view rest = content;;) {
    const std::size_t offered = std::min(rest.size(), chunk_bytes);
    stream.next_in = reinterpret_cast<const Bytef*>(rest.data());
    stream.avail_in = static_cast<uInt>(offered);
    stream.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream.avail_out = chunk_bytes;
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status != Z_OK && status != Z_STREAM_END)
      throw input_error("{}: the gzipped file was cut off or is damaged. Copy or write it again.", source);
    rest.remove_prefix(offered - stream.avail_in);
    text.append(chunk.data(), chunk_bytes - stream.avail_out);
    if (text.size() > limit) {
      throw input_error(
          "{}: it unpacks to more than {} bytes, the limit for its size. If it is a mesh, unpack it first.", source,
          limit);
    }
    // Parallel packers write several members, one after the other.
    if (status == Z_STREAM_END && (!is_gzipped(rest) || inflateReset(&stream) != Z_OK)) break;
  }
  if (is_gzipped(text)) throw input_error("{}: it is gzipped twice. Unpack it.", source);
  return text;
}

}  // namespace tetflow
