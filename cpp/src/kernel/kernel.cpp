// Built once per instruction set, each time in a namespace of its own. Keep Eigen and
// the standard library's inline functions out: the linker may keep an AVX copy of them for every
// caller.

#include "kernel/kernel.hpp"

#include "kernel/block_sums.hpp"
#include "kernel/column_fft.hpp"
#include "kernel/regression.hpp"
#include "kernel/sliding.hpp"
#include "kernel/window_fit.hpp"
#include "kernel/window_lines.hpp"

#define GRIDZ_QUOTE(name) #name
#define GRIDZ_NAME_OF(name) GRIDZ_QUOTE(name)

namespace gridz::detail::kernel {

using GRIDZ_NAMESPACE::WindowSolver;

constinit const Kernels GRIDZ_INSTRUCTION_SET{
    .name = GRIDZ_NAME_OF(GRIDZ_INSTRUCTION_SET),
    .lanes = GRIDZ_NAMESPACE::lanes,
    .transform_columns = GRIDZ_NAMESPACE::transform_columns,
    .sliding_workspace =
        [](const SlidingFits& job) { return GRIDZ_NAMESPACE::SlidingSolver<0>(job).workspace(); },
    .fit_sliding = GRIDZ_NAMESPACE::fit_sliding,
    .factor_regression = GRIDZ_NAMESPACE::factor_regression,
    .sum_blocks = GRIDZ_NAMESPACE::sum_blocks,
    .multiply = GRIDZ_NAMESPACE::multiply,
    .fit_workspace = [](WindowFits job) { return WindowSolver(job).workspace(); },
    .start_fits = [](WindowFits& job) { WindowSolver(job).start(); },
    .fit = [](WindowFits& job) { WindowSolver(job).fit(); },
    .find_powers = [](WindowFits& job, Powers* powers) { WindowSolver(job).find_powers(powers); },
    .find_covariance = [](WindowFits& job,
                          const Curve* curves) { WindowSolver(job).find_covariance(curves); },
    .find_residual = GRIDZ_NAMESPACE::find_residual,
    .blend = GRIDZ_NAMESPACE::blend,
};

}  // namespace gridz::detail::kernel
