#pragma once

#include <map>

#include <tools/conformance/ts31122/fcp.hpp>

namespace ota::conformance::ts31122 {

/// The bits of the AM byte of an EF (ISO/IEC 7816-4), and INCREASE, which has none.
enum class Access : std::uint8_t { read = 0x01, update = 0x02, deactivate = 0x08, activate = 0x10, increase = 0x80 };

/// From the easiest to meet. `some_pin` is all that the compact format can say.
enum class Level : std::uint8_t { always, pin, some_pin, pin2, adm, never };

/// ALW, PIN, PIN2, ADM, NEV, as the tables have them.
std::string_view name_of(Level level);

struct Condition {
    Level level = Level::never;
    /// To be verified, all of them.
    Bytes key_references{};
};

/// What each operation needs; of alternatives, the easiest.
class AccessRule {
public:
    /// TS 102 221 9.2.5 and 9.2.6. Both throw Error if the rule is malformed.
    static AccessRule from_compact(ByteView bytes);
    static AccessRule from_expanded(ByteView bytes);

    Condition condition(Access access) const;
    /// Whether two of its AM bytes or AM_DOs are the same.
    bool repeats_a_mode() const { return repeats_; }

private:
    void add(const Bytes& mode, unsigned accesses, const Condition& condition);

    std::map<Access, Condition> conditions_;
    std::vector<Bytes> modes_;
    bool repeats_ = false;
};

/// Tag 8B (9.2.7).
struct RuleReference {
    /// Throws Error if it is malformed.
    explicit RuleReference(ByteView value);

    std::uint16_t file_id = 0;
    /// By security environment; empty if it names none.
    std::map<int, std::uint8_t> records{};
    /// For environment 01, where PIN1 is enabled.
    std::uint8_t record = 0;
};

}  // namespace ota::conformance::ts31122
