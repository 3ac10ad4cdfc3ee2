#pragma once

#include <tools/conformance/requirements.hpp>

/// The sections of the HTML report. Each is empty if it has nothing to show.
namespace ota::conformance::html {

/// `content` is HTML already.
std::string element(std::string_view name, std::string_view content, std::string_view css_class = "");
/// A term and its description, which is HTML; nothing if that is empty.
std::string entry(std::string_view term, const std::string& description);
/// Of a case that failed or was inconclusive.
std::string link_to(const Report& report, const Result& result, const std::string& content);

/// What failed or was inconclusive, with traces.
std::string findings(const Report& report, const std::vector<Judgement>& judgements);
std::string requirements(const Report& report, const std::vector<Judgement>& judgements);
/// Every case's verdict, and the remarks on those that were skipped or adapted.
std::string cases(const Report& report);

}  // namespace ota::conformance::html
