#pragma once

#include <tools/card/applets/registration.hpp>

namespace ota::card {

/// The data channels that applets have opened and the services that they have declared, until the next reset.
/// `command` and `response` are lists of data objects.
class Connections {
public:
    /// TS 102 241 6.4.
    bool allows(const Memory& memory, const Instance& applet, ByteView command) const;
    void take_response(const Aid& applet, ByteView command, ByteView response);
    void forget(const Aid& applet);

    bool owns_channel(const Aid& applet, std::uint8_t id) const;
    bool is_declared(std::uint8_t service) const { return services_.contains(service); }

private:
    struct Channel {
        Aid owner;
        bool is_server = false;
    };

    std::map<std::uint8_t, Channel> channels_;
    std::map<std::uint8_t, Aid> services_;
};

}  // namespace ota::card
