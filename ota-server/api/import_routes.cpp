#include <algorithm>

#include <lib23048/common/text.hpp>
#include <ota-server/api/context.hpp>
#include <ota-server/dispatch/control.hpp>
#include <ota-server/store/import.hpp>
#include <ota-server/store/lists.hpp>

namespace ota::api {
namespace {

/// What tells how to read the file. The secrets come in headers, since proxies log the query.
void read_file_options(const Node& query, const http::Request& request, VendorFileOptions& file) {
    for (const auto& [name, set] : {std::pair{"algorithm", &VendorFileOptions::set_algorithms},
                                    {"encoding", &VendorFileOptions::set_encoding},
                                    {"transport_cipher", &VendorFileOptions::set_transport_cipher},
                                    {"check_value", &VendorFileOptions::set_check_value}}) {
        if (const auto given = query.find(name)) {
            given->as([&file, setter = set](std::string_view text) { (file.*setter)(text); });
        }
    }
    query.read("part", file.part);
    for (const std::string_view pair :
         query.find("columns") ? split(query.at("columns").text(), ',') : std::vector<std::string_view>()) {
        file.rename(trim(pair));
    }
    for (const std::string_view key : split(request.header("x-transport-keys"), ',')) {
        if (!trim(key).empty()) {
            file.add_transport_key(trim(key));
        }
    }
    file.zip_password = request.header("x-zip-password");
}

store::ImportOptions read_import_options(const Node& query, const Call& call) {
    store::ImportOptions options;
    read_file_options(query, call.request, options.file);
    query.read("check_length", options.file.check_length, 4, 8);
    if (options.file.check_length % 4 != 0) {
        query.at("check_length").fail("is neither 4 nor 8", "Ask the card's vendor; 8 is usual");
    }
    read_profile_name(query, call, options.profile);
    options.group = query.find("group") ? query.at("group").as(store::parse_name) : "";
    query.read("replace_keys", options.replace_keys);
    return options;
}

Value report_of(const store::Import& import) {
    Value::List problems;
    for (const RowProblem& problem : import.problems) {
        problems.emplace_back(
            Value::Map{{"line", problem.line}, {"column", problem.column}, {"message", problem.message}});
    }
    Value::List sample;
    for (const store::Card& card : import.sample) {
        sample.push_back(card_value(card, {}));
    }
    return Value::Map{{"added", import.added},         {"updated", import.updated},
                      {"unchanged", import.unchanged}, {"problem_count", import.problem_count},
                      {"problems", problems},          {"sample", sample}};
}

http::Response import_cards(const Call& call) {
    const Node query = call.query({"algorithm", "check_length", "profile", "group", "replace_keys", "columns",
                                   "dry_run", "encoding", "transport_cipher", "check_value", "part"});
    bool dry_run = false;
    query.read("dry_run", dry_run);
    Value::List warnings;
    store::ImportOptions options = read_import_options(query, call);
    options.file.warn = [&](const std::string& warning) { warnings.emplace_back(warning); };
    store::Import import(call.upload(), std::move(options), call.profiles);
    if (dry_run || import.problem_count > 0) {
        import.compare(call.store, false);
    } else {
        dispatch::with_fleet(call.store, [&] {
            import.compare(call.store, true);
            if (import.problem_count == 0) {
                call.audit_detail = cat(import.added, " added, ", import.updated, " updated");
                call.in_transaction([&] { import.accept(call.store, clock_now()); });
            }
            store::Import::settle(call.store);
        });
    }
    std::ranges::sort(import.problems, {}, &RowProblem::line);
    Value report = report_of(import).set("imported", !dry_run && import.problem_count == 0).set("warnings", warnings);
    if (import.problem_count > 0 && !dry_run) {
        report.set("error",
                   Value::Map{{"code", "invalid-document"},
                              {"message", cat("Nothing was imported, because of ", counted(import.problem_count, "row"),
                                              ". ", to_text(import.problems[0], "file"))}});
    }
    return http::json_response(report, dry_run ? 200 : import.problem_count == 0 ? 201 : 400);
}

http::Response add_list(const Call& call) {
    call.query({});
    store::CardList list(call.upload());
    Value reply;
    dispatch::with_fleet(call.store, [&] {
        reply = Value::Map{{"id", list.save(call.store, clock_now())},
                           {"cards", list.size()},
                           {"columns", Value::List(list.columns().begin(), list.columns().end())}};
        call.in_transaction([] {});
    });
    return http::json_response(reply, 201);
}

}  // namespace

std::span<const Route> import_routes() {
    static constexpr Route routes[] = {{"POST", "/imports", import_cards}, {"POST", "/lists", add_list}};
    return routes;
}

}  // namespace ota::api
