#include <ota-server/store/approvals.hpp>

namespace ota::store {

void Approvals::ask(std::int64_t campaign, const std::string& reason, std::int64_t token) {
    database_->run("INSERT INTO approvals VALUES ($1, $2, $3, NULL, NULL)", {campaign, reason, token});
}

void Approvals::grant(std::int64_t campaign, std::int64_t token, Time now) {
    database_->run("UPDATE approvals SET approved_by = $2, approved = $3 WHERE campaign = $1", {campaign, token, now});
}

std::optional<Approval> Approvals::find(std::int64_t campaign) {
    std::optional<Approval> found;
    database_->run(
        "SELECT reason, asked_by, (SELECT name FROM tokens WHERE id = asked_by), approved_by, "
        "(SELECT name FROM tokens WHERE id = approved_by), approved FROM approvals WHERE campaign = $1",
        {campaign}, [&](const Row& row) {
            found = Approval{.reason = std::string(row.text(0)),
                             .asked_by = {row.number(1), std::string(row.text(2))},
                             .approved = row.maybe_time(5)};
            if (!row.is_null(3)) {
                found->approved_by = Approval::Signer{row.number(3), std::string(row.text(4))};
            }
        });
    return found;
}

}  // namespace ota::store
