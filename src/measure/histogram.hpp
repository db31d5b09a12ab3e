// Log-linear latency histograms: exact below 256 ns, and within 1/128 above.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/figures.hpp"

namespace smrstress {

namespace buckets {

inline constexpr unsigned precision_bits = 7;
inline constexpr std::size_t per_octave = std::size_t{1} << precision_bits;
inline constexpr std::size_t count = (64 - precision_bits + 1) * per_octave;

constexpr std::size_t containing(Nanos value) {
  const auto shift =
      static_cast<unsigned>(63 - std::countl_zero(value | per_octave)) - precision_bits;
  return (shift * per_octave) + (value >> shift);
}

constexpr Nanos lowest(std::size_t bucket) {
  return bucket < per_octave ? bucket
                             : (per_octave + (bucket % per_octave)) << ((bucket / per_octave) - 1);
}

constexpr Nanos highest(std::size_t bucket) {
  return bucket + 1 == count ? UINT64_MAX : lowest(bucket + 1) - 1;
}

}  // namespace buckets

// One thread records, and another process may read each word meanwhile. All zero bytes are an empty
// recorder, so the pages of buckets that are never hit are never touched.
class Recorder {
 public:
  void record(Nanos value) {
    max_ = std::max(max_, value);
    inverted_min_ = std::max(inverted_min_, ~value);
    sum_ += value;
    ++counts_[buckets::containing(value)];
  }

 private:
  friend class HistogramSum;

  Nanos max_;
  Nanos inverted_min_;
  Nanos sum_;
  std::array<std::uint64_t, buckets::count> counts_;
};

class HistogramSum {
 public:
  void add(const Recorder& recorder);
  [[nodiscard]] Histogram histogram() const;

 private:
  std::vector<std::uint64_t> counts_ = std::vector<std::uint64_t>(buckets::count);
  Nanos min_ = UINT64_MAX;
  Nanos max_ = 0;
  double sum_ = 0;
};

struct Range {
  Nanos low;
  Nanos high;  // the figure that results report
};

// Where the nearest-rank percentile lies. The histogram must not be empty.
Range locate(const Histogram& histogram, const Percentile& percentile);

}  // namespace smrstress
