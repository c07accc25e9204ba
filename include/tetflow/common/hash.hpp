#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <span>

namespace tetflow {

/// The SplitMix64 finaliser. Stored checksums depend on it, so it must never change.
constexpr std::uint64_t mix(std::uint64_t x) {
  x += 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

/// The checksum of `values`, which start at position `first` of a longer array. The checksums of the
/// parts of an array add up to that of the whole, however it is cut.
template <class T>
std::uint64_t checksum(std::span<const T> values, std::uint64_t first = 0) {
  static_assert(sizeof(T) <= sizeof(std::uint64_t));
  std::uint64_t sum = 0;
  for (const T& value : values) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof(T));
    sum += mix(bits ^ mix(first++));
  }
  return sum;
}

}  // namespace tetflow
