#pragma once

#include <functional>

#include <lib23048/remote/aid.hpp>

namespace ota::card {

/// What a real card would keep to itself, for someone who is writing an applet. Any of these may be empty.
struct AppletObserver {
    /// An uncaught exception or a fault, with the package and the offset in its Method component.
    std::function<void(const std::string& what, const Aid& package, std::size_t offset)> failed{};
    /// Why a load, an installation or a menu was refused, or why code will not run.
    std::function<void(const std::string& why)> refused{};
    /// Each call of the API, with its arguments and its result.
    std::function<void(const std::string& line)> trace{};
};

}  // namespace ota::card
