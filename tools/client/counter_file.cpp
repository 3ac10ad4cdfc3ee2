#include <array>
#include <cstdlib>

#include <fcntl.h>
#include <sys/file.h>

#include <lib23048/common/descriptor.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/files/shared/file_access.hpp>
#include <ota-server/bearers/msisdn.hpp>
#include <tools/client/counter_file.hpp>

namespace ota {
namespace {

constexpr int counter_file_format = 1;
constexpr const char* counter_file_name = "counters.yaml";

std::array<std::string, 2> entry_names(const std::string& card, const KeySet& keys) {
    const auto check_value = [](const Key& key) { return key.empty() ? "none" : to_hex(key.check_value()); };
    // The KID alone, since a user may leave out the KIc when it is not needed.
    return {cat("card ", card.empty() ? "unknown" : card, " key set ", keys.version,
                keys.domain != 0 ? cat(" of domain ", keys.domain) : ""),
            cat("kcv ", check_value(keys.kid.empty() ? keys.kic : keys.kid), " key set ", keys.version)};
}

Counter counter_in(const Value& counters, const std::string& name) {
    return Counter(parse_unsigned(to_text(counters[name])).value_or(0));
}

}  // namespace

std::filesystem::path state_directory() {
    const char* state = ::secure_getenv("XDG_STATE_HOME");
    const char* home = ::secure_getenv("HOME");
    if (state != nullptr && *state != '\0') {
        return std::filesystem::path(state) / "ota";
    }
    if (home == nullptr || *home == '\0') {
        throw Error(ErrorCode::io, "counters", "have no place, since neither XDG_STATE_HOME nor HOME is set",
                    "Set one of them");
    }
    return std::filesystem::path(home) / ".local/state/ota";
}

Value CounterFile::load() const {
    Value counters = Value::Map();
    if (std::filesystem::exists(directory_ / counter_file_name)) {
        const Document document = load_yaml(directory_ / counter_file_name);
        if (document.root.is_null()) {
            throw Error(ErrorCode::invalid_document, document.source, "is empty, so the counters in use are not known",
                        "Bring it back; or remove it, and give each card's next --counter once");
        }
        document.node().check_format(counter_file_format);
        document.node().allow({"format", "counters"});
        for (const auto& [name, counter] : document.node().at("counters").members()) {
            counters.set(name, counter.number(0, Counter::blocked_value));
        }
    }
    return counters;
}

Counter CounterFile::last(const std::string& card, const KeySet& keys, CounterMode mode) const {
    const Value counters = load();
    const auto [by_card, by_keys] = entry_names(card, keys);
    const bool card_decides = mode == CounterMode::one_higher && counters.find(by_card) != nullptr;
    return std::max(counter_in(counters, by_card), card_decides ? Counter() : counter_in(counters, by_keys));
}

Descriptor CounterFile::lock(const std::string& name) const {
    std::error_code ignored;
    std::filesystem::create_directories(directory_ / "locks", ignored);
    Descriptor file(::open((directory_ / "locks" / name).c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
    if (!file || ::flock(file.get(), LOCK_EX) != 0) {
        throw Error(ErrorCode::io, printable(directory_.string()),
                    "cannot be made or locked, so no counter can be remembered",
                    "Point XDG_STATE_HOME at a directory that you can write");
    }
    return file;
}

Descriptor CounterFile::lock_card(const std::string& card) const {
    return lock(cat("card-", subscriber_key(card)));
}

Counter CounterFile::reserve(const std::string& card, const KeySet& keys, CounterMode mode,
                             std::optional<Counter> wanted) {
    const Descriptor held = lock("counters");
    const Counter counter = wanted ? *wanted : last(card, keys, mode).next();
    Value counters = load();
    for (const std::string& name : entry_names(card, keys)) {
        counters.set(name, std::max(counter, counter_in(counters, name)).value());
    }
    write_file_atomically(directory_ / counter_file_name,
                          to_yaml(Value::Map{{"format", counter_file_format}, {"counters", counters}}));
    return counter;
}

}  // namespace ota
