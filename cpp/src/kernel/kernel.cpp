// Built once per instruction set, each time in a namespace of its own. Keep Eigen and
// the standard library's inline functions out: the linker may keep an AVX copy of them for every
// caller.

#include "kernel/kernel.hpp"

#include "kernel/column_fft.hpp"
#include "kernel/contest.hpp"
#include "kernel/curves.hpp"
#include "kernel/regression.hpp"
#include "kernel/scan.hpp"
#include "kernel/sliding.hpp"
#include "kernel/weighted.hpp"

#define GRIDZ_QUOTE(name) #name
#define GRIDZ_NAME_OF(name) GRIDZ_QUOTE(name)

namespace gridz::detail::kernel {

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
    .weighted_workspace =
        [](const WeightedFits& job) { return GRIDZ_NAMESPACE::WeightedWindows(job).workspace(); },
    .fit_weighted = [](const WeightedFits& job,
                       const WindowData& data) { GRIDZ_NAMESPACE::WeightedWindows(job).run(data); },
    .blend = GRIDZ_NAMESPACE::blend_curves,
    .compare = GRIDZ_NAMESPACE::compare_fits,
    .merge = GRIDZ_NAMESPACE::merge_fits,
};

}  // namespace gridz::detail::kernel
