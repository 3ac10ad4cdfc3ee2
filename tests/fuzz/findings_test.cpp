#include <lib23048/internal/text.hpp>
#include <tests/fuzz/targets.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

TEST(Fuzzing, WhatItHasFoundStaysMended) {
    const std::string findings = read_text(source_file("tests/fuzz/findings.tsv"));
    int replayed = 0;
    for (const std::string_view line : split(trim(findings), '\n')) {
        const std::vector<std::string_view> cells = split(line, '\t');
        if (!line.starts_with('#')) {
            EXPECT_NO_THROW(fuzz::targets().at(cells.at(0))(from_hex(cells.at(2)))) << cells[1];
            ++replayed;
        }
    }
    EXPECT_GT(replayed, 0);
}

}  // namespace
}  // namespace ota::test
