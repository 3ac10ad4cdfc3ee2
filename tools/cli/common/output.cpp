#include <lib23048/common/text.hpp>
#include <tools/cli/common/output.hpp>
#include <tools/client/api_client.hpp>

namespace ota::cli {

std::string describe_progress(const Progress& progress, bool shows_hex) {
    std::string text;
    if (!progress.exchanges.empty() && progress.exchanges.back().por) {
        DecodedPacket por = progress.exchanges.back().decoded_por();
        por.findings.clear();  // They follow the steps.
        text += to_text(por);
    }
    for (const Value& step : progress.steps.items()) {
        std::string state = text_of(step["state"]);
        state.resize(9, ' ');
        const Value& result =
            step["value"].is_null() || (shows_hex && !step["data"].is_null()) ? step["data"] : step["value"];
        text += cat(state, printable(text_of(step["step"])));
        const bool is_table = !result.items().empty() && result.items()[0].get_if<Value::Map>() != nullptr;
        for (const Value& row : is_table ? result.items() : Value::List()) {
            text += cat("\n           ", to_text(row));
        }
        text += cat(result.is_null() || is_table ? "" : ": " + to_text(result), "\n");
    }
    for (const Finding& finding : progress.findings) {
        const bool in_outcome = finding.code == "refused" || finding.code == "script-failed" ||
                                finding.code == "no-answer" || finding.code == "unauthenticated-por";
        text += in_outcome ? "" : to_text(finding) + "\n";
    }
    return cat(text, "Outcome: ", name_of(progress.outcome.value_or(Outcome::unconfirmed)),
               progress.detail.empty() ? "" : ". ", progress.detail, "\n");
}

}  // namespace ota::cli
