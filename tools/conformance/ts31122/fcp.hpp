#pragma once

#include <optional>

#include <lib23048/base/bytes.hpp>

/// The tests of a USIM. They share no reading of its answers with the virtual card.
namespace ota::conformance::ts31122 {

enum class FileKind : std::uint8_t { directory, transparent, linear, cyclic, ber_tlv, unknown };

std::string_view name_of(FileKind kind);

/// BER-TLV objects that own their values.
class DataObjects {
public:
    DataObjects() = default;
    /// Takes FF as padding after the last. Throws Error if they are malformed.
    explicit DataObjects(ByteView bytes);

    std::optional<Bytes> find(std::uint32_t tag) const;
    bool has(std::uint32_t tag) const { return find(tag).has_value(); }
    /// Throws Error if it is absent or shorter.
    Bytes at(std::uint32_t tag, std::size_t least = 0) const;
    const std::vector<std::pair<std::uint32_t, Bytes>>& all() const { return objects_; }

    bool operator==(const DataObjects&) const = default;

private:
    std::vector<std::pair<std::uint32_t, Bytes>> objects_;
};

/// An entry of the PS template (TS 102 221 9.5.2).
struct PinStatus {
    std::uint8_t reference = 0;
    bool enabled = false;
    std::optional<Bytes> usage_qualifier{};
};

/// An FCP template (TS 102 221 11.1.1.3). Each call throws Error if what it reads is absent or malformed.
class Fcp : public DataObjects {
public:
    explicit Fcp(ByteView response);

    FileKind kind() const;
    std::uint16_t id() const;
    std::size_t size() const;
    std::size_t record_length() const;
    std::size_t record_count() const;
    bool is_activated() const;
    bool is_deactivated() const;
    /// Nothing if the file has none (11.1.1.4.8).
    std::optional<int> sfi() const;
    /// Nothing if the PS template does not list it.
    std::optional<PinStatus> pin(std::uint8_t reference) const;
};

}  // namespace ota::conformance::ts31122
