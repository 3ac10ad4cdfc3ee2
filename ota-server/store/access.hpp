#pragma once

#include <lib23048/base/value.hpp>
#include <ota-server/store/store.hpp>
#include <ota-server/support/clock.hpp>

namespace ota::store {

/// Each may do all that those before it may.
enum class Role : std::uint8_t { viewer, operator_, admin };  // NOLINT(readability-identifier-naming): a keyword.

std::string_view name_of(Role role);
Role parse_role(std::string_view name);

struct Token {
    std::int64_t id = 0;
    std::string name{};
    Role role = Role::viewer;
    Time created{};
    std::optional<Time> revoked{};
    std::optional<Time> expires{};

    bool has_expired(Time now) const { return expires && now >= *expires; }
};

Value to_value(const Token& token);

/// Only the SHA-256 of a token is stored. Call what changes them inside a transaction.
class Tokens {
public:
    explicit Tokens(Store& store) : database_(&store.database()) {}

    static std::string make_secret();
    /// An expired token of that name is revoked. Throws Error (conflict) if one that still works has it.
    Token add(const std::string& name, Role role, std::string_view secret, Time now,
              std::optional<Time> expires = std::nullopt);
    /// Nothing if it is unknown or revoked. It may have expired.
    std::optional<Token> find(std::string_view secret);
    std::vector<Token> list(std::int64_t after, std::int64_t limit);
    /// Throws Error (conflict) if no admin's token would work afterwards.
    Token revoke(std::int64_t id, Time now);

private:
    std::vector<Token> select(std::string_view condition, Parameters parameters);

    Database* database_;
};

struct AuditEntry {
    Time time{};
    std::string who{};
    std::string peer{};
    std::string action{};
    std::string detail{};
};

void add_to_audit_log(Database& database, const AuditEntry& entry);
/// The newest first.
Value::List read_audit_log(Store& store, std::int64_t before, std::int64_t limit);

}  // namespace ota::store
