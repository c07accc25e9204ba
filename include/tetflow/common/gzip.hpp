#pragma once

#include <cstdint>
#include <string>

namespace tetflow {

/// `content` unpacked if it is gzipped, and else as it is. What unpacks to more than `most_bytes`, or to far more than
/// any mesh does, is refused.
std::string unpacked(std::string content, const std::string& source, std::uintmax_t most_bytes);

}  // namespace tetflow
