#include "support/harness.hpp"

#include <exception>
#include <iostream>
#include <utility>
#include <vector>

namespace gridz::test {
namespace {

struct Test {
  std::string_view name;
  void (*body)();
};

// Not a std::exception, so that code under test cannot swallow it.
struct Failure {
  std::string message;
};

// Function statics, because tests register before main().
std::vector<Test>& tests() {
  static std::vector<Test> all;
  return all;
}

std::vector<std::string>& contexts() {
  static std::vector<std::string> stack;
  return stack;
}

bool passes(const Test& test) {
  std::cout << test.name << " ... " << std::flush;
  try {
    test.body();
    std::cout << "ok\n";
    return true;
  } catch (const Failure& failure) {
    std::cout << "FAILED\n  " << failure.message << '\n';
  } catch (const std::exception& error) {
    std::cout << "FAILED\n  unexpected exception: " << error.what() << '\n';
  }
  return false;
}

}  // namespace

Registration::Registration(const char* name, void (*body)()) noexcept {
  tests().push_back({name, body});
}

void Context::push(std::string text) { contexts().push_back(std::move(text)); }

Context::~Context() { contexts().pop_back(); }

void fail(const std::string& message, Place place) {
  std::ostringstream text;
  text << place.file << ':' << place.line << ": " << message;
  for (const std::string& context : contexts()) text << "\n  with " << context;
  throw Failure{text.str()};  // NOLINT(bugprone-std-exception-baseclass)
}

void check(bool holds, const char* expression, Place place) {
  if (!holds) fail(expression, place);
}

void check_le(double value, double limit, const char* expression, Place place) {
  if (value <= limit) return;
  std::ostringstream text;
  text << expression << ", but the values are " << value << " and " << limit;
  fail(text.str(), place);
}

}  // namespace gridz::test

int main(int argc, char** argv) {
  const std::string_view filter = argc > 1 ? argv[1] : "";
  int passed = 0;
  int failed = 0;
  for (const auto& test : gridz::test::tests()) {
    if (test.name.find(filter) == std::string_view::npos) continue;
    ++(gridz::test::passes(test) ? passed : failed);
  }
  std::cout << passed << " passed, " << failed << " failed\n";
  return passed > 0 && failed == 0 ? 0 : 1;
}
