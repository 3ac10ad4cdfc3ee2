#pragma once

#include <tools/conformance/reports.hpp>

/// What a run can claim: the text that it follows, how much of it, and where it reads that text in its own way.
namespace ota::conformance {

/// Such as "3GPP TS 31.048 version 5.0.1".
std::string specification_of(const Suite& suite);
/// A few sentences on what the suite has of its specification.
std::string scope_of(const Suite& suite);

/// A table of docs/ts31048-readings.md or docs/ts31122-readings.md. Its cells are Markdown.
struct Readings {
    std::string title{};
    std::vector<std::string> columns{};
    std::vector<std::vector<std::string>> rows{};
};

/// The rows that name a script of which a case ran, and those that hold for all scripts.
std::vector<Readings> readings_applied(const Report& report);

}  // namespace ota::conformance
