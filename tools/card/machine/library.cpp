#include <mutex>

#include <tools/card/machine/classes.hpp>

namespace ota::jc {

NativeClass& Library::bind(std::string_view name) {
    if (find_api_class(name) == nullptr) {
        throw Error(ErrorCode::internal, name, "is not in the API table", "Report this");
    }
    offer(name.substr(0, name.rfind('/')));
    return classes_[std::string(name)];
}

NativeClass& Library::define(std::string_view name, std::vector<std::string> interfaces, std::string_view superclass) {
    return classes_[std::string(name)] = {std::string(superclass), std::move(interfaces)};
}

void Library::offer(std::string_view package) {
    packages_.emplace(package);
}

const NativeClass* Library::find(std::string_view name) const {
    const auto found = classes_.find(name);
    return found != classes_.end() ? &found->second : nullptr;
}

const SystemClasses& Library::linked() const {
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    if (!linked_) {
        linked_ = std::make_shared<SystemClasses>(*this);
    }
    return *linked_;
}

}  // namespace ota::jc
