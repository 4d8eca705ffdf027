// Built once per instruction set and precision, each time in a namespace of its own. Keep Eigen and
// the standard library's inline functions out: the linker may keep an AVX copy of them for every
// caller.

#include "kernel/kernel.hpp"

#include "kernel/contest.hpp"
#include "kernel/curves.hpp"
#include "kernel/weighted.hpp"
#if !GRIDZ_SINGLE
#include "kernel/column_fft.hpp"
#include "kernel/regression.hpp"
#include "kernel/scan.hpp"
#include "kernel/sliding.hpp"
#endif

#define GRIDZ_QUOTE(name) #name
#define GRIDZ_NAME_OF(name) GRIDZ_QUOTE(name)

namespace gridz::detail::kernel {

namespace GRIDZ_NAMESPACE {
extern constinit const WindowKernels<Scalar> window_kernels{
    .workspace = [](const WeightedFits& job) { return WeightedWindows(job).workspace(); },
    .fit = [](const WeightedFits& job,
              const WindowData<Scalar>& data) { WeightedWindows(job).run(data); },
    .blend = blend_curves,
    .compare = compare_fits,
    .merge = merge_fits,
};
}  // namespace GRIDZ_NAMESPACE

#if !GRIDZ_SINGLE
namespace GRIDZ_SINGLE_NAMESPACE {
extern const WindowKernels<float> window_kernels;
}

constinit const Kernels GRIDZ_INSTRUCTION_SET{
    .name = GRIDZ_NAME_OF(GRIDZ_INSTRUCTION_SET),
    .transform_columns = GRIDZ_NAMESPACE::transform_columns,
    .sliding_workspace =
        [](const SlidingFits& job) { return GRIDZ_NAMESPACE::SlidingSolver<0>(job).workspace(); },
    .fit_sliding = GRIDZ_NAMESPACE::fit_sliding,
    .factor_regression = GRIDZ_NAMESPACE::factor_regression,
    .scan_windows = GRIDZ_NAMESPACE::scan_windows,
    .sum_lines = GRIDZ_NAMESPACE::sum_lines,
    .join_blocks = GRIDZ_NAMESPACE::join_blocks,
    .in_double = &GRIDZ_NAMESPACE::window_kernels,
    .in_single = &GRIDZ_SINGLE_NAMESPACE::window_kernels,
};
#endif

}  // namespace gridz::detail::kernel
