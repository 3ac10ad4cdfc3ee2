// libFuzzer's entry. $OTA_FUZZ_TARGET chooses the target.
#include <cstdlib>

#include <tests/fuzz/targets.hpp>

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing sets a variable.
    static const char* const name = std::getenv("OTA_FUZZ_TARGET");
    static const ota::fuzz::Target target = ota::fuzz::targets().at(name != nullptr ? name : "packets");
    target({data, size});
    return 0;
}
