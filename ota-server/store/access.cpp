#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/store/access.hpp>
#include <ota-server/store/cards.hpp>
#include <ota-server/store/schema.hpp>
#include <ota-server/support/secrets.hpp>

namespace ota::store {
namespace {

constexpr Named<Role> role_names[] = {{Role::viewer, "viewer"}, {Role::operator_, "operator"}, {Role::admin, "admin"}};

}  // namespace

std::string_view name_of(Role role) {
    return name_in(role_names, role);
}

Role parse_role(std::string_view name) {
    return value_in(role_names, name, "role");
}

Value to_value(const Token& token) {
    return Value::Map{{"id", token.id},
                      {"name", token.name},
                      {"role", name_of(token.role)},
                      {"created", to_text(token.created)},
                      {"revoked", token.revoked ? to_text(*token.revoked) : Value()},
                      {"expires", token.expires ? to_text(*token.expires) : Value()},
                      {"expired", token.has_expired(clock_now())}};
}

std::string Tokens::make_secret() {
    return "ota_" + to_lower(to_hex(crypto::random_bytes(24)));
}

std::vector<Token> Tokens::select(std::string_view condition, Parameters parameters) {
    std::vector<Token> tokens;
    database_->run(cat("SELECT id, name, role, created, revoked, expires FROM tokens WHERE ", condition), parameters,
                   [&](const Row& row) {
                       tokens.push_back({row.number(0), std::string(row.text(1)), parse_role(row.text(2)),
                                         from_milliseconds(row.number(3)), row.maybe_time(4), row.maybe_time(5)});
                   });
    return tokens;
}

Token Tokens::add(const std::string& name, Role role, std::string_view secret, Time now, std::optional<Time> expires) {
    database_->run("UPDATE tokens SET revoked = $2 WHERE name = $1 AND revoked IS NULL AND expires <= $2",
                   {parse_name(name), now});
    if (!select("name = $1 AND revoked IS NULL", {name}).empty()) {
        throw Error(ErrorCode::conflict, "token " + name, "exists already", "Revoke it, or take another name");
    }
    const std::int64_t id = take_ids(*database_, "tokens");
    database_->run("INSERT INTO tokens VALUES ($1, $2, $3, $4, NULL, $5, $6)",
                   {id, name, name_of(role), to_milliseconds(now), sha256(as_bytes(secret)), expires});
    return {id, name, role, now, std::nullopt, expires};
}

std::optional<Token> Tokens::find(std::string_view secret) {
    const std::vector<Token> found = select("digest = $1 AND revoked IS NULL", {sha256(as_bytes(secret))});
    return found.empty() ? std::nullopt : std::optional(found[0]);
}

std::vector<Token> Tokens::list(std::int64_t after, std::int64_t limit) {
    return select("id > $1 ORDER BY id LIMIT $2", {after, limit});
}

Token Tokens::revoke(std::int64_t id, Time now) {
    // So that two admins cannot revoke each other at once.
    select(cat("revoked IS NULL ORDER BY id", database_->locking(" FOR UPDATE")), {});
    database_->run("UPDATE tokens SET revoked = $2 WHERE id = $1 AND revoked IS NULL", {id, to_milliseconds(now)});
    const std::vector<Token> found = select("id = $1", {id});
    if (found.empty()) {
        throw Error(ErrorCode::not_found, cat("token ", id), "is not known", "Take its id from the list");
    }
    if (select("role = 'admin' AND revoked IS NULL AND (expires IS NULL OR expires > $1)", {now}).empty()) {
        throw Error(ErrorCode::conflict, cat("token ", id), "is the last admin's", "Create another first");
    }
    return found[0];
}

void add_to_audit_log(Database& database, const AuditEntry& entry) {
    database.run("INSERT INTO audit VALUES ($1, $2, $3, $4, $5, $6)",
                 {take_ids(database, "audit"), entry.time, entry.who, entry.peer, entry.action, entry.detail});
}

Value::List read_audit_log(Store& store, std::int64_t before, std::int64_t limit) {
    Value::List entries;
    store.database().run("SELECT * FROM audit WHERE id < $1 ORDER BY id DESC LIMIT $2", {before, limit},
                         [&](const Row& row) {
                             entries.emplace_back(Value::Map{{"id", row.number(0)},
                                                             {"time", to_text(from_milliseconds(row.number(1)))},
                                                             {"who", row.text(2)},
                                                             {"peer", row.text(3)},
                                                             {"action", row.text(4)},
                                                             {"detail", row.text(5)}});
                         });
    return entries;
}

}  // namespace ota::store
