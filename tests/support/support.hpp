#pragma once

#include <filesystem>
#include <functional>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <lib23048/common/text.hpp>
#include <lib23048/files/key_file.hpp>
#include <lib23048/files/script_file.hpp>
#include <ota-server/support/json.hpp>
#include <tools/demo/server_process.hpp>

namespace ota {

inline void PrintTo(const Value& value,
                    std::ostream* out) {  // NOLINT(readability-identifier-naming): GoogleTest's name.
    *out << to_json(value);
}

}  // namespace ota

namespace ota::test {

using demo::TemporaryDirectory;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using testing::SizeIs;
using testing::StartsWith;

std::filesystem::path source_file(const std::string& name);
/// Reference data that is not part of the project; see SKIP_WITHOUT_SHARED_DATA.
std::filesystem::path shared_file(const std::string& name);
std::string read_text(const std::filesystem::path& path);
std::vector<Value> json_lines(std::string_view text);

/// The key sets of keysets/ts31048.yaml and keysets/aes.yaml.
const KeySets& test_keys();
Script script_from(const std::string& steps);
/// The message of the Error that `action` throws, or "no error".
std::string error_of(const std::function<void()>& action);

/// Waits until it holds. Throws, which fails the test, after a minute.
void eventually(const std::function<bool()>& holds);

/// The value, or an exception that fails the test.
template <typename T>
T must(std::optional<T> maybe) {
    if (!maybe) {
        throw std::runtime_error("a value is missing");
    }
    return std::move(*maybe);
}

/// An empty database: a file in `directory`, or with OTA_TEST_POSTGRES set, a schema at that URL.
std::string new_database(const std::filesystem::path& directory);
bool tests_use_postgres();

struct Ran {
    int exit_code = 0;
    std::string out;
    std::string err;

    Value last_line() const { return json_lines(out).back(); }
};

/// Runs shell commands in a directory of their own, with the programs on the path and $SRC at the sources.
class Shell {
public:
    Ran run(const std::string& command) const;
    void write(const std::string& name, std::string_view content) const;
    const std::filesystem::path& directory() const { return directory_.path(); }

private:
    TemporaryDirectory directory_;
};

}  // namespace ota::test

#define SKIP_WITHOUT_SHARED_DATA()                                  \
    if (!std::filesystem::exists(ota::test::shared_file(""))) {     \
        GTEST_SKIP() << "../shared/data is not beside the project"; \
    }
