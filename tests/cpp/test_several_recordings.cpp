// Several recordings of one branch make one estimate.

#include <string>
#include <vector>

#include "gridz/gridz.hpp"
#include "support/branch.hpp"
#include "support/harness.hpp"

using namespace gridz::test;

namespace {

std::string refusal_of(const std::vector<gridz::Recording>& recordings,
                       const gridz::Options& options = {}) {
  try {
    static_cast<void>(gridz::identify(recordings, 10e3, options));
  } catch (const gridz::InputError& error) {
    return error.what();
  }
  return {};
}

}  // namespace

TEST(recordings_of_different_lengths_give_the_closed_form) {
  const Branch branch;
  const Record a = simulate(branch, 1500, 10e3, 1);
  const Record b = simulate(branch, 1009, 10e3, 2);
  const Record c = simulate(branch, 800, 10e3, 3);
  const std::vector<gridz::Recording> recordings{
      {a.v_abc, a.i_abc}, {b.v_abc, b.i_abc}, {c.v_abc, c.i_abc}};
  for (const auto solver : {gridz::Solver::automatic, gridz::Solver::householder}) {
    const gridz::Estimate estimate =
        gridz::identify(recordings, a.fs, {.band = gridz::Band{0.0, 1000.0}, .solver = solver});
    CHECK_LE(worst_error(estimate, branch, 50.0, 1000.0), 1e-3);
    CHECK(estimate.f[1] == a.fs / 3309.0);
    CHECK(estimate.valid[100] == 1);
  }
}

TEST(a_list_of_one_is_that_recording) {
  const Record r = simulate({}, 1000);
  const std::vector<gridz::Recording> one{{r.v_abc, r.i_abc}};
  CHECK(identical(gridz::identify(one, r.fs), gridz::identify(r.v_abc, r.i_abc, r.fs)));
}

TEST(a_refusal_names_the_recording) {
  const Record r = simulate({}, 1000);
  const std::vector<double> silence(3000);
  const gridz::Recording good{r.v_abc, r.i_abc};
  CHECK(refusal_of({good, {r.v_abc, silence}}).starts_with("recording 2: the current is all zero"));
  CHECK(refusal_of({good, {r.v_abc, r.i_abc, r.i}}).ends_with("for all or for none"));
  CHECK(refusal_of({}).ends_with("recordings, not 0"));
  CHECK(refusal_of(std::vector(17, good)).ends_with("recordings, not 17"));
  CHECK(refusal_of({good, good}, {.method = gridz::Method::paper}).starts_with("method \"paper\""));
}

TEST(a_copy_of_the_samples_is_refused_and_so_is_a_part_of_them) {
  const Record a = simulate(Branch{}, 1500, 10e3, 1);
  const Record b = simulate(Branch{}, 1000, 10e3, 2);
  const auto part = [copy = a](std::size_t first, std::size_t samples) {
    return gridz::Recording{std::span(copy.v_abc).subspan(3 * first, 3 * samples),
                            std::span(copy.i_abc).subspan(3 * first, 3 * samples)};
  };
  const std::string twice =
      "recording 3 is given twice: its samples are also in recording 1, which would understate std";
  CHECK(refusal_of({{a.v_abc, a.i_abc}, {b.v_abc, b.i_abc}, part(0, 1500)}) == twice);
  CHECK(refusal_of({part(300, 900), {b.v_abc, b.i_abc}, {a.v_abc, a.i_abc}}) == twice);
  CHECK(refusal_of({part(0, 1000), {b.v_abc, b.i_abc}, part(400, 1100)}) == twice);
  CHECK(refusal_of({part(0, 750), part(750, 750)}).empty());
}
