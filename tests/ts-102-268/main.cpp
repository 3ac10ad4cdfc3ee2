// Runs the tests of ETSI TS 102 268, given as JSON, against the virtual card (docs/testing.md).
#include <iostream>

#include <lib23048/common/embedded.hpp>
#include <ota-server/support/arguments.hpp>
#include <ota-server/support/json.hpp>
#include <tests/ts-102-268/test_run.hpp>

namespace ota {
std::span<const EmbeddedFile> embedded_test_card();
}

namespace ota::etsi {
namespace {

struct Options {
    std::string checkout;
    std::vector<std::string> tests;
    bool json = false;
    bool trace = false;
};

std::shared_ptr<const card::Model> test_card() {
    const auto document =
        std::make_shared<const Document>(parse_yaml(embedded_test_card().front().content, "built-in card.yaml"));
    document->node().allow({"format", "extends", "virtual_card"});
    CardProfile profile = load_profile(document->node().at("extends").text());
    profile.documents.push_back(document);
    return card::load_model(profile);
}

Value judge(const std::filesystem::path& path, TestRun& run) {
    Value result = Value::Map{{"name", path.stem().string()}, {"verdict", "fail"}};
    try {
        const Document test = load_yaml(path);
        result.set("name", test.node().at("name").text());
        const auto mismatch = run.run(test.node());
        if (!mismatch) {
            return result.set("verdict", "pass");
        }
        result.set("step", mismatch->step).set("op", mismatch->op);
        result.set("expected", mismatch->expected).set("got", mismatch->got);
    } catch (const std::runtime_error& error) {
        result.set("error", error.what());
    }
    return result.set("remarks", Value::List(run.remarks().begin(), run.remarks().end()));
}

void print_readably(const Value& result) {
    std::cout << to_text(result["verdict"]) << "  " << to_text(result["name"]) << '\n';
    for (const std::string_view name : {"step", "op", "expected", "got", "error"}) {
        if (!result[name].is_null()) {
            std::cout << "      " << name << ": " << to_text(result[name]) << '\n';
        }
    }
    for (const Value& remark : result["remarks"].items()) {
        std::cout << "      at " << to_text(remark) << '\n';
    }
}

int run_tests(const Options& options) {
    if (!std::filesystem::is_directory(options.checkout) || options.tests.empty()) {
        throw Error(ErrorCode::invalid_argument, "arguments", "are not a folder and at least one test",
                    "Give a checkout of ETSI's TS 102 268 repository, and then the tests' JSON files");
    }
    const auto model = test_card();
    const Trace to_standard_error = [](const std::string& line) { std::cerr << line << '\n'; };
    std::size_t passed = 0;
    for (const std::string& path : options.tests) {
        TestRun run(model, options.checkout, options.trace ? to_standard_error : Trace());
        const Value result = judge(path, run);
        passed += result["verdict"] == Value("pass") ? 1 : 0;
        if (options.json) {
            std::cout << to_json(result) << '\n';
        } else {
            print_readably(result);
        }
        std::cout.flush();
    }
    if (!options.json) {
        std::cout << passed << " of " << options.tests.size() << " passed\n";
    }
    return passed == options.tests.size() ? exit_ok : exit_negative;
}

}  // namespace
}  // namespace ota::etsi

int main(int argc, char** argv) {
    ota::etsi::Options options;
    ota::Program program("ts-102-268", "Runs tests of ETSI TS 102 268, each against a new virtual card");
    program.root()
        .required("checkout", "FOLDER", options.checkout, "The checkout of ETSI's repository, which has the CAP files")
        .list("tests", "FILE", options.tests, "Tests in JSON")
        .flag("--json", options.json, "Print a line of JSON for each test")
        .flag("--trace", options.trace, "Print the APDUs and the applets' API calls on standard error")
        .action([&] { return ota::etsi::run_tests(options); });
    return program.run(argc, argv);
}
