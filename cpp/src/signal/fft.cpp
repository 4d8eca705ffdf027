#include "signal/fft.hpp"

#include <algorithm>
#include <unsupported/Eigen/FFT>
#include <vector>

#include "signal/phasor_table.hpp"
#include "support/buffer.hpp"
#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

/// Eigen's FFT as it comes: good for short lengths with small prime factors.
class DirectFft final : public Fft {
 public:
  explicit DirectFft(Index length) : length_(length) {
    // Eigen plans on first use, which must not happen later inside a worker.
    std::vector<Complex> zeros(2 * length);
    engine_.fwd(zeros.data() + length, zeros.data(), length);
  }

  void forward(const Complex* in, Complex* out) override { engine_.fwd(out, in, length_); }

 private:
  Index length_;
  Eigen::FFT<double> engine_;
};

/// A long transform as the columns, then the rows, of a matrix. Each short one fits in cache.
class FourStepFft final : public Fft {
 public:
  FourStepFft(Index length, int workers)
      : rows_(divisor_near_root(length)),
        columns_(length / rows_),
        twiddle_(length, -1.0 / static_cast<double>(length)) {
    for (int worker = 0; worker < workers; ++worker) {
      workers_.push_back(std::make_unique<Worker>(rows_, columns_));
    }
  }

  void forward(const Complex* in, Complex* out) override {
    for_each_strip(columns_, [&](Worker& worker, Index first, Index count) {
      gather(in + first, columns_, rows_, count, worker.strip.data());
      for (Index offset = 0; offset < count; ++offset) {
        const Index column = first + offset;
        Complex* line = out + column * rows_;
        worker.down.forward(&worker.strip[offset * rows_], line);
        for (Index row = 1; row < rows_; ++row) {
          line[row] *= twiddle_[row * column];
        }
      }
    });
    for_each_strip(rows_, [&](Worker& worker, Index first, Index count) {
      gather(out + first, rows_, columns_, count, worker.strip.data());
      for (Index offset = 0; offset < count; ++offset) {
        worker.across.forward(&worker.strip[offset * columns_], &worker.result[offset * columns_]);
      }
      for (Index column = 0; column < columns_; ++column) {
        for (Index offset = 0; offset < count; ++offset) {
          out[column * rows_ + first + offset] = worker.result[offset * columns_ + column];
        }
      }
    });
  }

 private:
  static constexpr Index strip_width = 16;  // whole cache lines per strided access

  struct Worker {
    Worker(Index rows, Index columns)
        : down(rows),
          across(columns),
          strip(strip_width * columns),
          result(strip_width * columns) {}
    DirectFft down;
    DirectFft across;
    Buffer<Complex> strip;
    Buffer<Complex> result;
  };

  static Index divisor_near_root(Index length) {
    auto divisor = static_cast<Index>(std::sqrt(static_cast<double>(length)));
    while (length % divisor != 0) {
      --divisor;
    }
    return divisor;
  }

  /// Copies `count` neighbouring strided lines of `length` values into consecutive ones.
  static void gather(const Complex* from, Index stride, Index length, Index count, Complex* to) {
    for (Index n = 0; n < length; ++n) {
      for (Index line = 0; line < count; ++line) {
        to[line * length + n] = from[n * stride + line];
      }
    }
  }

  template <class Body>
  void for_each_strip(Index lines, const Body& body) {
    parallel_for(divide_up(lines, strip_width), [&](Index strip, int worker) {
      const Index first = strip * strip_width;
      body(*workers_[worker], first, std::min(strip_width, lines - first));
    });
  }

  Index rows_;  // at most columns_
  Index columns_;
  PhasorTable twiddle_;
  std::vector<std::unique_ptr<Worker>> workers_;
};

/// Eigen spends p operations per sample on each prime factor p above 5.
bool factors_are_small(Index length) {
  constexpr Index budget = 32;
  Index cost = 0;
  for (Index factor = 2; factor <= budget; ++factor) {
    for (; length % factor == 0; length /= factor) {
      cost += factor > 5 ? factor : 0;
    }
  }
  return length == 1 && cost <= budget;
}

/// The first length from `least` up that is mostly made of the fastest radices, 4 and 5.
Index fast_length(Index least) {
  Index best = 4 * least;
  for (const Index threes : {1, 3}) {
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

std::unique_ptr<Fft> plan_with_small_factors(Index length, int workers) {
  if (length < Fft::threaded_from) {
    return std::make_unique<DirectFft>(length);
  }
  return std::make_unique<FourStepFft>(length, workers);
}

/// Bluestein's algorithm: any length, as a convolution with a chirp at a convenient length.
class BluesteinFft final : public Fft {
 public:
  BluesteinFft(Index length, int workers)
      : padded_(fast_length(2 * length - 1)),
        inner_(plan_with_small_factors(padded_, workers)),
        chirp_(length),
        filter_(padded_),
        time_(padded_),
        frequency_(padded_) {
    const PhasorTable roots(2 * length, -0.5 / static_cast<double>(length));
    const double inverse_scale = 1.0 / static_cast<double>(padded_);
    std::ranges::fill(time_.span(), Complex{});
    for (Index n = 0, square = 0; n < length; ++n) {  // square = n^2 modulo 2 length
      chirp_[n] = roots[square];
      time_[n] = time_[n == 0 ? 0 : padded_ - n] = std::conj(chirp_[n]) * inverse_scale;
      square += 2 * n + 1;
      square -= square >= 2 * length ? 2 * length : 0;
    }
    inner_->forward(time_.data(), filter_.data());
  }

  void forward(const Complex* in, Complex* out) override {
    const Index length = chirp_.size();
    for (Index n = 0; n < length; ++n) {
      time_[n] = in[n] * chirp_[n];
    }
    std::fill(time_.data() + length, time_.data() + padded_, Complex{});
    inner_->forward(time_.data(), frequency_.data());
    // Conjugating before and after turns the forward transform into the inverse.
    for (Index k = 0; k < padded_; ++k) {
      frequency_[k] = std::conj(frequency_[k] * filter_[k]);
    }
    inner_->forward(frequency_.data(), time_.data());
    for (Index k = 0; k < length; ++k) {
      out[k] = std::conj(time_[k]) * chirp_[k];
    }
  }

 private:
  Index padded_;
  std::unique_ptr<Fft> inner_;
  Buffer<Complex> chirp_;
  Buffer<Complex> filter_;
  Buffer<Complex> time_;
  Buffer<Complex> frequency_;
};

}  // namespace

std::unique_ptr<Fft> Fft::plan(Index length, int workers) {
  if (factors_are_small(length)) {
    return plan_with_small_factors(length, workers);
  }
  return std::make_unique<BluesteinFft>(length, workers);
}

}  // namespace gridz::detail
