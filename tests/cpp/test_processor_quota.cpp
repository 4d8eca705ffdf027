#include <filesystem>
#include <fstream>
#include <map>
#include <optional>
#include <string>

#include "support/harness.hpp"
#include "support/platform.hpp"

namespace {

/// With these lines in /proc/self/cgroup, and these files below /sys/fs/cgroup.
std::optional<int> quota(const std::string& groups, std::map<std::string, std::string> files) {
  const std::filesystem::path root = "processor_quota_root";
  files["../../../proc/self/cgroup"] = groups;
  for (const auto& [name, contents] : files) {
    const std::filesystem::path path = (root / "sys/fs/cgroup" / name).lexically_normal();
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path) << contents << '\n';
  }
  const std::optional<int> found = gridz::detail::processor_quota(root.string());
  std::filesystem::remove_all(root);
  return found;
}

}  // namespace

TEST(a_quota_counts_in_whole_processors) {
  CHECK(quota("0::/", {{"cpu.max", "200000 100000"}}) == 2);
  CHECK(quota("0::/", {{"cpu.max", "175000 50000"}}) == 3);
  CHECK(quota("0::/", {{"cpu.max", "10000 100000"}}) == 1);
}

TEST(the_tightest_enclosing_group_holds) {
  CHECK(quota("0::/pods/a:b/job", {{"pods/cpu.max", "800000 100000"},
                                   {"pods/cpu.weight", "100"},
                                   {"other/cpu.max", "100000 100000"}}) == 8);
  CHECK(quota("0::/pods/one/job", {{"pods/cpu.max", "800000 100000"},
                                   {"pods/one/cpu.max", "400000 100000"},
                                   {"pods/one/job/cpu.max", "max 100000"}}) == 4);
}

TEST(version_1_is_read_where_a_container_sees_only_its_own_group) {
  CHECK(quota("5:cpuset:/\n4:cpu,cpuacct:/docker/1f2e\n0::/",
              {{"cpu/cpu.cfs_quota_us", "300000"}, {"cpu/cpu.cfs_period_us", "100000"}}) == 3);
}

TEST(there_may_be_no_limit) {
  CHECK(!quota("0::/", {{"cpu.max", "max 100000"}}));
  CHECK(!quota("1:cpu:/", {{"cpu/cpu.cfs_quota_us", "-1"}, {"cpu/cpu.cfs_period_us", "100000"}}));
  CHECK(!quota("0::/", {{"cpu.max", "100000 0"}}));
  CHECK(!gridz::detail::processor_quota("no such folder"));
}
