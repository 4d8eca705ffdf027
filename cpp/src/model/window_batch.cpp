#include "model/window_batch.hpp"

#include <algorithm>
#include <utility>

namespace gridz::detail {

WindowBatch::WindowBatch(const Settings& settings, int degree, int blocks, Index lines)
    : kernels_(*settings.kernels) {
  const int inputs = settings.inputs();
  job_.lines = {.signals = settings.recordings() + inputs + 1,
                .first_input = settings.recordings(),
                .transient = true,
                .values = nullptr,
                .count = nullptr,
                .weight = nullptr,
                .output_noise = nullptr,
                .input_noise = nullptr};
  job_.shape = moment_shape(settings, degree);
  job_.degrees = {degree, degree};
  job_.orthogonal = settings.options.solver == Solver::householder;

  const auto [degrees, width] = job_.shape;
  const Index coefficients = 2 * job_.lines.signals * (degree + 1);
  moments_ = Buffer<double>(Index{kernels_.lanes} * blocks * degrees * width);
  coefficients_ = Buffer<double>(kernels_.lanes * coefficients);
  sum_space_ = Buffer<double>(kernel::BlockSums::chunk * (degrees + width));
  fit_space_ = Buffer<double>(kernels_.fit_workspace(job_));
  residual_space_ = Buffer<double>(kernel::Residual::places * (inputs + 1) * (inputs + 2));
  power_ = Buffer<double>(lines + 2 * kernel::max_lanes);
  std::ranges::fill(power_.span(), 0.0);  // the kernel reads whole vectors

  job_.workspace = fit_space_.data();
  for (int lane = 0; lane < kernels_.lanes; ++lane) {
    job_.coefficients[lane] = &coefficients_[lane * coefficients];
  }
  residual_.power = power_.data();
  residual_.workspace = residual_space_.data();
}

void WindowBatch::clear(const kernel::Lines& lines, int degree, Index block_size) {
  job_.lines = lines;
  job_.shape.degrees = 2 * degree + 1;
  job_.block_size = block_size;
  size_ = 0;
  started_ = false;
}

double* WindowBatch::add(kernel::Window window) {
  job_.blocks = static_cast<int>(divide_up(window.lines, job_.block_size));
  double* const moments =
      &moments_[Index{size_} * job_.blocks * job_.shape.degrees * job_.shape.width];
  job_.windows[size_] = window;
  job_.moments[size_++] = moments;
  return moments;
}

void WindowBatch::sum_blocks(kernel::Window window, Index block_size, double* moments) const {
  kernels_.sum_blocks(job_.lines, {job_.shape, window, block_size, moments, sum_space_.data()});
}

void WindowBatch::fit(kernel::Degrees degrees, int reweightings, unsigned lanes) {
  job_.degrees = degrees;
  job_.reweightings = reweightings;
  if (!std::exchange(started_, true)) {
    job_.wanted = all();
    kernels_.start_fits(job_);
  }
  job_.wanted = lanes;
  kernels_.fit(job_);
}

Complex WindowBatch::error(int lane, Index line) const {
  const auto [first, lines] = job_.windows[lane];
  const double angle =
      std::acos(static_cast<double>(2 * (line - first) + 1) / static_cast<double>(lines) - 1.0);
  const auto* coefficient = reinterpret_cast<const Complex*>(job_.coefficients[lane]);
  Complex sum{};
  Complex polynomial{};
  for (const auto [re, im] : std::span(job_.lines.values, job_.lines.signals)) {
    polynomial = 0.0;
    for (int degree = 0; degree <= job_.degrees.numerator; ++degree) {
      polynomial += *coefficient++ * std::cos(degree * angle);
    }
    sum += polynomial * Complex{re[line], im[line]};
  }
  return sum / polynomial;  // the last one is the output's
}

const kernel::Residual& WindowBatch::find_residual(int lane, kernel::Window part,
                                                   kernel::Window core, Index block_size) {
  residual_.part = part;
  residual_.core = core;
  residual_.block_size = block_size;
  kernels_.find_residual(job_.lines, curve(lane), residual_);
  return residual_;
}

std::span<const kernel::Powers> WindowBatch::find_powers() {
  kernels_.find_powers(job_, powers_.data());
  return std::span(powers_).first(size_);
}

void WindowBatch::find_covariance(unsigned lanes,
                                  const std::array<kernel::Curve, kernel::max_lanes>& curves) {
  job_.wanted = lanes;
  kernels_.find_covariance(job_, curves.data());
}

}  // namespace gridz::detail
