#include "signal/fft.hpp"

#include <algorithm>
#include <vector>

#include "signal/phasor_table.hpp"
#include "support/buffer.hpp"
#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

using kernel::max_lanes;

const double* parts(const Complex* values) { return reinterpret_cast<const double*>(values); }

/// A transform as the columns, then the rows, of a matrix: many short ones, which fill the SIMD
/// lanes and fit in cache. It is several times as fast as Eigen's FFT, which dominated the call.
class FourStepFft final : public Fft {
 public:
  FourStepFft(Index length, int workers, const kernel::Kernels& kernels)
      : kernels_(kernels),
        rows_(divisor_near_root(length)),
        columns_(length / rows_),
        row_roots_(roots_of_unity(rows_)),
        column_roots_(roots_of_unity(columns_)),
        twiddle_(length * max_lanes / std::min<Index>(columns_, max_lanes),
                 -1.0 / static_cast<double>(length)),
        lane_twiddles_(rows_ * max_lanes) {
    for (Index n = 0; n < lane_twiddles_.size(); ++n) {
      lane_twiddles_[n] = twiddle_[(n / max_lanes) * (n % max_lanes)];
    }
    for (int worker = 0; worker < workers; ++worker) {
      workers_.push_back({Buffer<double>(columns_ * 4 * max_lanes), Buffer<Complex>(rows_)});
    }
  }

  void forward(const Complex* in, Complex* out) override {
    auto* result = reinterpret_cast<double*>(out);
    run({rows_, columns_, parts(row_roots_.data()), parts(in), result, parts(lane_twiddles_.data()),
         nullptr});
    run({columns_, rows_, parts(column_roots_.data()), result, result, nullptr, nullptr});
  }

 private:
  struct Worker {
    Buffer<double> workspace;
    Buffer<Complex> strip_twiddles;
  };

  static Index divisor_near_root(Index length) {
    auto divisor = static_cast<Index>(std::sqrt(static_cast<double>(length)));
    while (length % divisor != 0) {
      --divisor;
    }
    return divisor;
  }

  static Buffer<Complex> roots_of_unity(Index count) {
    Buffer<Complex> roots(count);
    for (Index k = 0; k < count; ++k) {
      roots[k] = phasor(-static_cast<double>(k) / static_cast<double>(count));
    }
    return roots;
  }

  void run(const kernel::ColumnFfts& all) {
    parallel_for(divide_up(all.columns, max_lanes), [&](Index strip, int worker) {
      const auto& [workspace, strip_twiddles] = workers_[worker];
      const Index first = strip * max_lanes;
      kernel::ColumnFfts job = all;
      if (job.lane_twiddles != nullptr) {
        for (Index k = 0; k < rows_; ++k) {
          strip_twiddles[k] = twiddle_[k * first];
        }
        job.strip_twiddles = parts(strip_twiddles.data());
      }
      kernels_.transform_columns(job, first, std::min<Index>(max_lanes, job.columns - first),
                                 workspace.data());
    });
  }

  const kernel::Kernels& kernels_;
  Index rows_;  // at most columns_
  Index columns_;
  Buffer<Complex> row_roots_;
  Buffer<Complex> column_roots_;
  PhasorTable twiddle_;
  Buffer<Complex> lane_twiddles_;
  std::vector<Worker> workers_;
};

bool factors_are_small(Index length) {
  for (Index factor = 2; factor <= kernel::max_radix; ++factor) {
    while (length % factor == 0) {
      length /= factor;
    }
  }
  return length == 1;
}

/// The first length from `least` up that is mostly made of the fastest radices, 4 and 5.
Index fast_length(Index least) {
  Index best = 4 * least;
  for (const Index threes : {1, 3, 9}) {
    for (Index odd = threes; odd < best; odd *= 5) {
      Index length = odd;
      while (length < least) {
        length *= 2;
      }
      best = std::min(best, length);
    }
  }
  return best;
}

/// Bluestein's algorithm: any length, as a convolution with a chirp at a convenient length.
class BluesteinFft final : public Fft {
 public:
  BluesteinFft(Index length, int workers, const kernel::Kernels& kernels)
      : padded_(fast_length(2 * length - 1)),
        inner_(padded_, workers, kernels),
        chirp_(length),
        filter_(padded_),
        time_(padded_),
        frequency_(padded_),
        roots_(2 * length, -0.5 / static_cast<double>(length)) {}

  void forward(const Complex* in, Complex* out) override {
    if (!prepared_) {
      prepare();
    }
    const Index length = chirp_.size();
    parallel_each(padded_, [&](Index n) { time_[n] = n < length ? in[n] * chirp_[n] : 0.0; });
    inner_.forward(time_.data(), frequency_.data());
    // Conjugating before and after turns the forward transform into the inverse.
    parallel_each(padded_, [&](Index k) { frequency_[k] = std::conj(frequency_[k] * filter_[k]); });
    inner_.forward(frequency_.data(), time_.data());
    parallel_each(length, [&](Index k) { out[k] = std::conj(time_[k]) * chirp_[k]; });
  }

 private:
  /// Left to the first transform, which has the workers at hand.
  void prepare() {
    const Index length = chirp_.size();
    const double inverse_scale = 1.0 / static_cast<double>(padded_);
    parallel_each(length, [&](Index n) { chirp_[n] = roots_[n * n % (2 * length)]; });
    parallel_each(padded_, [&](Index n) {
      const Index lag = std::min(n, padded_ - n);
      time_[n] = lag < length ? std::conj(chirp_[lag]) * inverse_scale : 0.0;
    });
    inner_.forward(time_.data(), filter_.data());
    prepared_ = true;
  }

  Index padded_;
  FourStepFft inner_;
  Buffer<Complex> chirp_;
  Buffer<Complex> filter_;
  Buffer<Complex> time_;
  Buffer<Complex> frequency_;
  PhasorTable roots_;
  bool prepared_ = false;
};

}  // namespace

std::unique_ptr<Fft> Fft::plan(Index length, int workers, const kernel::Kernels& kernels) {
  if (factors_are_small(length)) {
    return std::make_unique<FourStepFft>(length, workers, kernels);
  }
  return std::make_unique<BluesteinFft>(length, workers, kernels);
}

}  // namespace gridz::detail
