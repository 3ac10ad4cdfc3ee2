#include <fstream>
#include <thread>

#include <sys/wait.h>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/files/text_file.hpp>
#include <ota-server/store/database.hpp>
#include <tests/support/support.hpp>

namespace ota::test {

std::filesystem::path source_file(const std::string& name) {
    return std::filesystem::path(OTA_SOURCE_DIR) / name;
}

std::filesystem::path shared_file(const std::string& name) {
    return source_file("../shared/data") / name;
}

std::string read_text(const std::filesystem::path& path) {
    const Bytes content = read_file(path, 1U << 30U);
    return {content.begin(), content.end()};
}

std::vector<Value> json_lines(std::string_view text) {
    if (text.empty()) {
        return {};
    }
    std::vector<Value> lines;
    for (const std::string_view line : split(trim(text), '\n')) {
        lines.push_back(parse_json(line, cat("line '", line.substr(0, 60), "'")));
    }
    return lines;
}

bool tests_use_postgres() {
    return ::secure_getenv("OTA_TEST_POSTGRES") != nullptr;
}

std::string new_database(const std::filesystem::path& directory) {
    const std::string name = "t" + to_lower(to_hex(crypto::random_bytes(6)));
    const char* url = ::secure_getenv("OTA_TEST_POSTGRES");
    if (url == nullptr) {
        return directory / (name + ".db");
    }
    store::open_database(url)->run_script("CREATE SCHEMA " + name);
    return cat(url, "?options=-csearch_path%3D", name);
}

const KeySets& test_keys() {
    static const KeySets all = [] {
        KeySets keys = load_key_sets(source_file("keysets/ts31048.yaml"));
        keys.merge(load_key_sets(source_file("keysets/aes.yaml")));
        return keys;
    }();
    return all;
}

Script script_from(const std::string& steps) {
    return read_script(parse_yaml("steps: " + steps, "script.yaml").node());
}

std::string error_of(const std::function<void()>& action) {
    try {
        action();
    } catch (const Error& error) {
        return error.what();
    }
    return "no error";
}

void eventually(const std::function<bool()>& holds) {
    for (const Time deadline = clock_now() + std::chrono::minutes(1); !holds();
         std::this_thread::sleep_for(std::chrono::milliseconds(2))) {
        if (clock_now() > deadline) {
            throw std::runtime_error("a condition never came to hold");
        }
    }
}

Ran Shell::run(const std::string& command) const {
    write(".command", cat("export PATH='", OTA_BINARY_DIR, "':$PATH SRC='", OTA_SOURCE_DIR,
                          "' XDG_STATE_HOME=$PWD/state\n", command));
    const std::string line = cat("cd '", directory().string(), "' && bash .command >.out 2>.err </dev/null");
    // NOLINTNEXTLINE(cert-env33-c, concurrency-mt-unsafe): a shell is what these tests want.
    const int status = std::system(line.c_str());
    return {WEXITSTATUS(status), read_text(directory() / ".out"), read_text(directory() / ".err")};
}

void Shell::write(const std::string& name, std::string_view content) const {
    std::ofstream(directory() / name, std::ios::binary) << content;
}

}  // namespace ota::test
