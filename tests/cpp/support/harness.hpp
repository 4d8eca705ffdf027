#pragma once

// A small test harness. It supplies main(), which runs every TEST of the program, or those whose
// names contain the first argument. A failed check ends its test. Check on the test's own thread.

#include <sstream>
#include <string>
#include <string_view>

/// TEST(name) { ... } defines and registers a test.
#define TEST(name)                                                  \
  static void name();                                               \
  static const gridz::test::Registration name##_entry(#name, name); \
  static void name()

#define CHECK(...) gridz::test::check(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__)

/// Prints both values on failure. NaN fails.
#define CHECK_LE(value, limit) gridz::test::check_le(value, limit, #value " <= " #limit)

/// The expression must throw `Error`, with `fragment` in its message.
#define CHECK_THROWS(Error, fragment, ...) \
  gridz::test::check_throws<Error>([&] { static_cast<void>(__VA_ARGS__); }, fragment, #__VA_ARGS__)

namespace gridz::test {

struct Registration {
  Registration(const char* name, void (*body)()) noexcept;
};

/// While it lives, a failure also prints these values: `const Context context("order ", order);`
class Context {
 public:
  template <class... Values>
  explicit Context(const Values&... values) {
    std::ostringstream text;
    (text << ... << values);
    push(text.str());
  }
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context();

 private:
  static void push(std::string text);
};

/// Clang 14 has no std::source_location.
struct Place {
  static Place current(const char* file = __builtin_FILE(), int line = __builtin_LINE()) {
    return {file, line};
  }

  const char* file;
  int line;
};

[[noreturn]] void fail(const std::string& message, Place place = Place::current());
void check(bool holds, const char* expression, Place place = Place::current());
void check_le(double value, double limit, const char* expression, Place place = Place::current());

template <class Error, class Call>
void check_throws(const Call& call, std::string_view fragment, const char* expression,
                  Place place = Place::current()) {
  try {
    call();
  } catch (const Error& error) {
    const std::string message = error.what();
    if (message.find(fragment) == std::string::npos) {
      fail("no \"" + std::string(fragment) + "\" in \"" + message + "\"", place);
    }
    return;
  }
  fail(std::string(expression) + " did not throw", place);
}

}  // namespace gridz::test
