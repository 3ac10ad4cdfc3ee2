#include <lib23048/common/text.hpp>
#include <ota-server/api/context.hpp>
#include <ota-server/store/campaigns.hpp>

namespace ota::api {
namespace {

/// A spreadsheet would run a cell that starts like a formula, and round an ICCID. After an apostrophe it does neither.
std::string csv_cell(std::string_view text, bool is_number = false) {
    std::string cell = !text.empty() && (is_number || std::string_view("=+-@ ").find(text[0]) != std::string_view::npos)
                           ? "\"'"
                           : "\"";
    for (const char c : printable(text)) {
        cell.append(c == '"' ? 2 : 1, c);
    }
    return cell + '"';
}

std::string csv_row(const store::JobRecord& job, store::Cards& cards) {
    const store::Card card = cards.find(job.iccid).value_or(store::Card());
    const Progress progress = job.state == store::JobState::finished ? job.progress : Progress();
    std::vector<std::string> values;
    for (const Value& step : progress.steps.items()) {
        const Value& result = step["value"].is_null() ? step["data"] : step["value"];
        values.insert(values.end(), result.is_null() ? 0 : 1, to_text(result));
    }
    const std::string read = join(values, "; ");
    return join({csv_cell(job.iccid, true), csv_cell(card.msisdn, true), csv_cell(card.label), cat(job.id),
                 std::string(progress.outcome ? name_of(*progress.outcome) : public_name_of(job.state)),
                 csv_cell(progress.outcome ? job.cause : ""), csv_cell(progress.detail),
                 csv_cell(read, !read.empty() && hex_digit(read[0]) >= 0 && hex_digit(read[0]) < 10),
                 job.finished ? to_text(*job.finished) : ""},
                ",") +
           "\r\n";
}

}  // namespace

http::Response export_campaign(const Call& call) {
    const Campaign campaign = store::Campaigns(call.store).get(id_in(call));
    store::JobFilter page{.after = campaign.first_job - 1, .before = campaign.first_job + campaign.size, .limit = 500};
    return {200,
            {{"content-type", "text/csv; charset=utf-8"},
             {"content-disposition", cat("attachment; filename=campaign-", campaign.id, ".csv")}},
            "\xEF\xBB\xBFiccid,msisdn,label,job,outcome,cause,detail,read,finished\r\n",
            [page, loan = call.loan]() mutable {
                store::Cards cards(loan->store());
                std::string rows;
                for (const store::JobRecord& job : store::Jobs(loan->store()).list(page)) {
                    rows += csv_row(job, cards);
                    page.after = job.id;
                }
                return rows;
            }};
}

}  // namespace ota::api
