#pragma once

#include <map>

#include <lib23048/base/bytes.hpp>

namespace ota::converter {

/// Names the places in a package's Method component, as well as its CAP file allows.
class Places {
public:
    /// Uses our own list of places, or else the Debug component, or else the tokens in the Descriptor component.
    /// What is damaged counts as absent.
    explicit Places(ByteView cap_file);

    /// Such as "com.example.Hello.process (Hello.java:12)". Empty if the file does not say.
    std::string name_of(std::size_t offset) const;

private:
    /// By the offset at which each starts.
    std::map<std::size_t, std::string> names_;
};

}  // namespace ota::converter
