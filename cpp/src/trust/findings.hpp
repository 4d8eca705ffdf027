#pragma once

// Tells the user what the verdict found, and what to do about it.

#include "trust/verdict.hpp"

namespace gridz::detail {

/// The findings of the default method. It also lists the signed frequencies of the `ambient` lines.
void report(const Evidence& evidence, const Budget& budget, const Verdict& verdict,
            std::vector<double>& ambient, Findings& findings);

/// Those that any method's result can have.
void report_result(const Settings& settings, const Matrices& matrices, const Verdict& verdict,
                   Findings& findings);

}  // namespace gridz::detail
