#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tests/fuzz/targets.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

TEST(Fuzzing, TargetsTakeRunsOfOneOctetAndWhatOnceBrokeThem) {
    for (const auto& [name, target] : fuzz::targets()) {
        for (const std::size_t length : {0, 1, 5, 300}) {
            for (const int value : {0x00, 0x30, 0x81, 0xFF}) {
                EXPECT_NO_THROW(target(Bytes(length, octet(value)))) << name << ": " << length << " of " << value;
            }
        }
    }
    const std::string findings = read_text(source_file("tests/fuzz/findings.tsv"));
    for (const std::string_view line : split(trim(findings), '\n')) {
        const std::vector<std::string_view> cells = split(line, '\t');
        if (!line.starts_with('#')) {
            EXPECT_NO_THROW(fuzz::targets().at(cells.at(0))(from_hex(cells.at(2)))) << cells[1];
        }
    }
}

}  // namespace
}  // namespace ota::test
